//! VTK's XML format for points, lines and triangles.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use quick_xml::escape::escape;

/// What the points are joined into.
#[derive(Clone, Copy)]
pub(super) enum Cells {
    Vertices,
    Lines,
    Triangles,
}

/// Cells of one kind, each with points of its own.
pub(super) struct PolyData {
    pub cells: Cells,
    pub points: Vec<[f64; 3]>,
    pub of_points: Vec<Array>,
    pub of_cells: Vec<Array>,
    pub of_all: Vec<Array>,
}

/// A named list, as its XML element.
pub(super) struct Array(String);

impl Array {
    /// With `width` numbers for each item.
    pub fn floats(name: &str, width: usize, values: impl IntoIterator<Item = f64>) -> Self {
        let bytes = Vec::from_iter(values.into_iter().flat_map(f64::to_le_bytes));
        Self::new("DataArray", &format!("type=\"Float64\" NumberOfComponents=\"{width}\""), name, &bytes)
    }

    pub fn integers(name: &str, values: impl IntoIterator<Item = i64>) -> Self {
        let bytes = Vec::from_iter(values.into_iter().flat_map(i64::to_le_bytes));
        Self::new("DataArray", "type=\"Int64\"", name, &bytes)
    }

    pub fn texts(name: &str, texts: &[String]) -> Self {
        let bytes = Vec::from_iter(texts.iter().flat_map(|text| text.bytes().chain([0])));
        Self::new("Array", &format!("type=\"String\" NumberOfTuples=\"{}\"", texts.len()), name, &bytes)
    }

    fn new(element: &str, attributes: &str, name: &str, bytes: &[u8]) -> Self {
        let data = STANDARD.encode([&(bytes.len() as u64).to_le_bytes(), bytes].concat());
        let name = escape(name);
        Self(format!("<{element} {attributes} Name=\"{name}\" format=\"binary\">{data}</{element}>\n"))
    }
}

fn section(element: &str, arrays: &[Array]) -> String {
    format!("<{element}>\n{}</{element}>\n", String::from_iter(arrays.iter().map(|array| &*array.0)))
}

impl PolyData {
    pub fn new(cells: Cells, points: Vec<[f64; 3]>) -> Self {
        Self { cells, points, of_points: Vec::new(), of_cells: Vec::new(), of_all: Vec::new() }
    }

    pub fn to_xml(&self) -> String {
        let (kind, size) = match self.cells {
            Cells::Vertices => ("Verts", 1),
            Cells::Lines => ("Lines", 2),
            Cells::Triangles => ("Polys", 3),
        };
        let points = self.points.len() as i64;
        let cells = points / size;
        let connections = [
            Array::integers("connectivity", 0..points),
            Array::integers("offsets", (1..=cells).map(|cell| cell * size)),
        ];
        [
            "<?xml version=\"1.0\"?>\n",
            "<VTKFile type=\"PolyData\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<PolyData>\n",
            &section("FieldData", &self.of_all),
            &format!("<Piece NumberOfPoints=\"{points}\" NumberOf{kind}=\"{cells}\">\n"),
            &section("PointData", &self.of_points),
            &section("CellData", &self.of_cells),
            &section("Points", &[Array::floats("position", 3, self.points.iter().flatten().copied())]),
            &section(kind, &connections),
            "</Piece>\n</PolyData>\n</VTKFile>\n",
        ]
        .concat()
    }
}
