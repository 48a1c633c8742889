// The grid's side of a step. It follows `cpu/nodes.rs`. The constants come from `mod.rs`.

struct Step { length: f32, count: u32, solids: u32 }
struct Solid { point: vec3f, radius: f32, normal: vec3f, friction: f32, velocity: vec3f, warmth: f32, is_thermal: f32, full: f32 }

@group(0) @binding(0) var<uniform> step: Step;
@group(0) @binding(3) var<storage, read> solids: array<Solid>;
// For each of a node's four numbers, a whole number and how often it has wrapped around.
@group(0) @binding(4) var<storage, read_write> sums: array<atomic<i32>>;
@group(0) @binding(5) var<storage, read_write> nodes: array<vec4f>;
// The fastest signal, and for each layer the bounds on its sums and on its weight.
@group(0) @binding(6) var<storage, read_write> greatest: array<atomic<u32>>;

fn index_of(id: vec3u) -> u32 { return id.x + id.y * ROW * GROUP; }

// Positive floats are in the order of their bits, with NaN on top.
fn note(which: u32, value: f32) {
    let bits = bitcast<u32>(value) & 0x7fffffff;
    if bits > atomicLoad(&greatest[which]) { atomicMax(&greatest[which], bits); }
}

// A power of two that takes a bound to below 2³⁰, so that no term can overflow.
fn scale_for(which: u32) -> f32 {
    let exponent = clamp(atomicLoad(&greatest[which]) >> 23, 40u, 254u);
    return bitcast<f32>((283 - exponent) << 23);
}

fn scale_of(layer: u32) -> vec4f { return vec4f(vec3f(scale_for(1 + 2 * layer)), scale_for(2 + 2 * layer)); }

fn first_image(at: vec3u) -> vec3u { return select(at, at - PERIOD, at >= PERIOD); }

fn node_at(at: vec3u) -> u32 {
    let first = first_image(at);
    return first.x + SHAPE.x * (first.y + SHAPE.y * first.z);
}

// A sum that overflows carries into its second word, so it is exact however many particles crowd a node.
fn add(layer: u32, node: u32, terms: vec4f) {
    let whole = vec4i(round(terms));
    for (var k = 0u; k < 4; k++) {
        if whole[k] == 0 { continue; }
        let at = 8 * (layer * NODES + node) + 2 * k;
        let before = atomicAdd(&sums[at], whole[k]);
        if (whole[k] > 0) != (bitcast<i32>(bitcast<u32>(before) + bitcast<u32>(whole[k])) > before) {
            atomicAdd(&sums[at + 1], sign(whole[k]));
        }
    }
}

// Reads a node's sums, and clears them.
fn take(layer: u32, node: u32) -> vec4f {
    var total = vec4f();
    for (var k = 0u; k < 4; k++) {
        let at = 8 * (layer * NODES + node) + 2 * k;
        let low = atomicLoad(&sums[at]);
        let high = atomicLoad(&sums[at + 1]);
        if low != 0 { atomicStore(&sums[at], 0); }
        if high != 0 { atomicStore(&sums[at + 1], 0); }
        total[k] = f32(high) * 4294967296.0 + f32(low);
    }
    return total / scale_of(layer);
}

fn deflect(solid: Solid, velocity: vec3f, normal: vec3f) -> vec3f {
    let relative = velocity - solid.velocity;
    let rising = dot(relative, normal);
    if solid.friction < 0.0 { return solid.velocity; }
    if rising >= 0.0 { return velocity; }
    let slip = relative - rising * normal;
    return solid.velocity + slip * max(1.0 + solid.friction * rising / (length(slip) + 1e-20), 0.0);
}

fn fill(height: f32) -> f32 { return min(TOUCHING + TOUCHING_SLOPE * height, 1.0); }

fn is_touching(solid: Solid, at: vec3f, mass: f32, height: f32, normal: vec3f) -> bool {
    if mass >= solid.full * fill(height) { return true; }
    var axis = 0;
    for (var k = 1; k < 3; k++) {
        if abs(normal[k]) > abs(normal[axis]) { axis = k; }
    }
    var next = at;
    next[axis] += sign(normal[axis]);
    next = select(next, next + vec3f(PERIOD), next < vec3f());
    if any(next < vec3f()) || any(next >= vec3f(SHAPE)) { return true; }
    return mass * fill(height + abs(normal[axis])) >= nodes[MOTION * NODES + node_at(vec3u(next))].w * fill(height);
}

fn collide(layer: u32, at: vec3f, mean: vec3f, weight: f32) -> vec3f {
    let period = vec3f(PERIOD);
    var value = mean;
    for (var n = 0u; n < step.solids; n++) {
        let solid = solids[n];
        let offset = at - solid.point - period * round((at - solid.point) / max(period, vec3f(1.0)));
        var normal = solid.normal;
        var height = dot(offset, normal);
        if solid.radius != 0.0 {
            let away = max(length(offset), 1e-6) * sign(solid.radius);
            normal = offset / away;
            height = away - solid.radius;
        }
        if height >= REACH { continue; }
        if layer == MOTION && is_touching(solid, at, weight, height, normal) { value = deflect(solid, value, normal); }
        if layer == HEAT && solid.is_thermal != 0.0 { value.x = solid.warmth; }
    }
    return value;
}

@compute @workgroup_size(GROUP)
fn update(@builtin(global_invocation_id) id: vec3u) {
    let node = index_of(id);
    if node >= NODES { return; }
    for (var layer = 0u; layer < LAYERS; layer++) {
        let total = take(layer, node);
        let mean = total.xyz / total.w + select(vec3f(), GRAVITY * step.length, layer == MOTION);
        nodes[layer * NODES + node] = vec4f(select(vec3f(), mean, total.w > 0.0), total.w);
    }
}

// A kernel of its own, as it reads its neighbours' masses.
@compute @workgroup_size(GROUP)
fn hold(@builtin(global_invocation_id) id: vec3u) {
    let node = index_of(id);
    if node >= NODES { return; }
    let at = vec3f(vec3u(node % SHAPE.x, node / SHAPE.x % SHAPE.y, node / (SHAPE.x * SHAPE.y)));
    for (var layer = 0u; layer < LAYERS; layer++) {
        let mean = nodes[layer * NODES + node];
        if mean.w > 0.0 { nodes[layer * NODES + node] = vec4f(collide(layer, at, mean.xyz, mean.w), mean.w); }
    }
}
