//! Wavefront's OBJ. Its faces are read, and cut into triangles.

use std::ops::Range;
use std::path::Path;

use carom_core::warn;

use super::{Corner, LARGEST, Triangle, add_face, point, push};
use crate::formats::Problem;
use crate::formats::text::{excerpt, read_text};

/// Statements about looks and groups, and those that only prepare a curve or a surface. A collision needs none of them.
const PASSED_OVER: &str = "vt vn vp vc g o s mg usemtl mtllib usemap maplib lod bevel c_interp d_interp shadow_obj \
    trace_obj ctech stech cstype deg bmat step curv2 parm trim hole scrv sp end con res";
/// Those that describe something solid in another way than by flat faces.
const REFUSED: [&str; 5] = ["surf", "bsp", "bzp", "cdp", "call"];

/// What the statements so far have given.
#[derive(Default)]
struct Model {
    vertices: Vec<Corner>,
    faces: Vec<Face>,
    /// The corners of all faces, as places among the vertices. A face may name a vertex that comes after it.
    corners: Vec<usize>,
    has_lines: bool,
    /// The first statement that is not of the standard, and its line.
    unknown: Option<(String, usize)>,
}

struct Face {
    line: usize,
    corners: Range<usize>,
}

pub(super) fn read(path: &Path) -> Result<Vec<Triangle>, Problem> {
    let text = read_text(path, LARGEST)?;
    let mut model = Model::default();
    let mut statement = String::new();
    // The empty line ends a last statement that was to be continued.
    for (line, content) in (1..).zip(text.lines().chain([""])) {
        let content = content.split('#').next().unwrap_or_default().trim_end();
        statement.push_str(content.trim_end_matches('\\'));
        if content.ends_with('\\') && !names_a_file(&statement) {
            statement.push(' ');
            continue;
        }
        model.take(&statement, line)?;
        statement.clear();
    }
    if model.has_lines {
        warn(format!("the lines and points in {} are not solid: only its faces are", path.display()));
    }
    if let Some((word, line)) = &model.unknown {
        warn(format!(
            "{} has `{word}` on line {line}, which is no word of OBJ and is passed over",
            path.display()
        ));
    }
    model.triangles()
}

/// Whether a backslash at the end of a statement is that of a Windows path.
fn names_a_file(statement: &str) -> bool {
    statement.starts_with("mtllib") && statement.ends_with(|last: char| !last.is_whitespace())
}

impl Model {
    fn take(&mut self, statement: &str, line: usize) -> Result<(), Problem> {
        let mut words = statement.split_whitespace();
        let Some(keyword) = words.next() else { return Ok(()) };
        let is = |known: &str| known.eq_ignore_ascii_case(keyword);
        if is("v") {
            push(&mut self.vertices, point(words, line)?)?;
        } else if is("f") || is("fo") {
            self.take_face(words, line)?;
        } else if ["l", "p", "curv", "cdc"].into_iter().any(is) {
            self.has_lines = true;
        } else if REFUSED.into_iter().any(is) {
            return Err(format!(
                "line {line}: `{keyword}` is not read, only vertices and flat faces are: export the model as polygons"
            ));
        } else if !PASSED_OVER.split(' ').any(is) {
            // Other programs' own words are harmless, but a row of a table means that this is another kind of file.
            if keyword.starts_with(|first: char| !first.is_alphabetic()) || keyword.contains([',', ';']) {
                return Err(format!("line {line}: `{}` is no word of OBJ", excerpt(keyword)));
            }
            self.unknown.get_or_insert_with(|| (excerpt(keyword), line));
        }
        Ok(())
    }

    fn take_face<'a>(&mut self, words: impl Iterator<Item = &'a str>, line: usize) -> Result<(), Problem> {
        let start = self.corners.len();
        for word in words {
            let place = self.place_of(word).ok_or_else(|| self.no_vertex(word, line))?;
            push(&mut self.corners, place)?;
        }
        push(&mut self.faces, Face { line, corners: start..self.corners.len() })
    }

    /// The place of the vertex that a face names: counted from 1, or back from the last so far.
    fn place_of(&self, word: &str) -> Option<usize> {
        let number = word.split('/').next()?.parse::<isize>().ok()?;
        if number < 0 {
            self.vertices.len().checked_add_signed(number)
        } else {
            (number as usize).checked_sub(1)
        }
    }

    fn no_vertex(&self, word: &str, line: usize) -> Problem {
        format!("line {line}: `{}` names none of the {} vertices", excerpt(word), self.vertices.len())
    }

    fn triangles(&self) -> Result<Vec<Triangle>, Problem> {
        let mut triangles = Vec::new();
        let mut corners = Vec::new();
        for face in &self.faces {
            corners.clear();
            for &place in &self.corners[face.corners.clone()] {
                let vertex = self.vertices.get(place);
                push(
                    &mut corners,
                    *vertex.ok_or_else(|| self.no_vertex(&(place + 1).to_string(), face.line))?,
                )?;
            }
            add_face(&mut triangles, &corners, face.line)?;
        }
        Ok(triangles)
    }
}
