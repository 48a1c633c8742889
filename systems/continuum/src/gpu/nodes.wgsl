// The grid's side of a step. It follows `cpu/nodes.rs` and `cpu/slip.rs`. The constants come from `mod.rs`.

struct Step { length: f32, count: u32, colliders: u32, layers: u32 }

@group(0) @binding(0) var<uniform> step: Step;
// For each of a node's four numbers, a whole number and how often it has wrapped around.
@group(0) @binding(4) var<storage, read_write> sums: array<atomic<i32>>;
// Each layer as the particles take it, and then each as `update` leaves it for `hold`.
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

fn place_of(node: u32) -> vec3f { return vec3f(vec3u(node % SHAPE.x, node / SHAPE.x % SHAPE.y, node / (SHAPE.x * SHAPE.y))); }

fn mean_at(layer: u32, node: u32) -> vec4f { return nodes[(LAYERS + layer) * NODES + node]; }

// The node some steps along an axis from another, or `beyond` if the grid ends before that.
fn beside(layer: u32, at: vec3f, axis: i32, steps: f32, beyond: vec4f) -> vec4f {
    var next = at;
    next[axis] += steps;
    next = select(next, next + vec3f(PERIOD), next < vec3f());
    if any(next < vec3f()) || any(next >= vec3f(SHAPE)) { return beyond; }
    return mean_at(layer, node_at(vec3u(next)));
}

// How far the solids at a node are ahead of its mean.
fn lead_of(own: vec4f, mean: vec4f) -> vec3f {
    return select(vec3f(), own.xyz - mean.xyz, own.w > 0.0 && mean.w - own.w > LEAST_FLUID * mean.w);
}

// The part of a lead that is along the solid's surface, and along that of any collider nearby.
fn restricted(node: u32, whole: vec3f) -> vec3f {
    let outline = mean_at(NORMAL, node).xyz;
    if length(outline) <= FLATTEST { return vec3f(); }
    let normal = normalize(outline);
    var lead = (whole - dot(whole, normal) * normal) / (1.0 + GRIP * step.length);
    for (var n = 0u; n < step.colliders; n++) {
        let surface = surface_of(colliders[n], offset_from(colliders[n], place_of(node)));
        if surface.height >= SUPPORT { continue; }
        let across = surface.normal - dot(surface.normal, normal) * normal;
        lead -= across * (dot(lead, across) / max(dot(across, across), PARALLEL));
        if colliders[n].friction != 0.0 && surface.height < REACH { lead = vec3f(); }
    }
    return lead;
}

// Gives the solids and the fluids a layer each.
fn separate(node: u32, layer: u32, for_solids: u32, lead: vec3f) {
    let mean = nodes[layer * NODES + node];
    let mass = mean_at(for_solids, node).w;
    let masses = mass / max(max(mean.w - mass, LEAST_FLUID * mean.w), 1e-30);
    nodes[for_solids * NODES + node] = vec4f(mean.xyz + lead, mass);
    nodes[layer * NODES + node] = vec4f(mean.xyz - lead * masses, mean.w);
}

@compute @workgroup_size(GROUP)
fn update(@builtin(global_invocation_id) id: vec3u) {
    let node = index_of(id);
    if node >= NODES { return; }
    for (var layer = 0u; layer < step.layers; layer++) {
        var total = take(layer, node);
        if layer == VOLUME {
            total = measured(place_of(node), total);
        } else {
            let fall = select(vec3f(), GRAVITY * step.length, layer == MOTION || layer == SOLID_MOTION);
            total = vec4f(select(vec3f(), total.xyz / total.w + fall, total.w > 0.0), total.w);
        }
        nodes[(LAYERS + layer) * NODES + node] = total;
    }
}

// A kernel of its own, as it reads its neighbours.
@compute @workgroup_size(GROUP)
fn hold(@builtin(global_invocation_id) id: vec3u) {
    let node = index_of(id);
    if node >= NODES { return; }
    for (var layer = 0u; layer < step.layers; layer++) {
        var mean = mean_at(layer, node);
        if layer == VOLUME { mean = with_error(place_of(node), mean); }
        if layer == MOTION && mean.w > 0.0 { mean = vec4f(held(place_of(node), mean), mean.w); }
        if layer == HEAT && mean.w > 0.0 { mean = vec4f(warmed(place_of(node), mean.xyz), mean.zw); }
        nodes[layer * NODES + node] = mean;
    }
    if SOLID_MOTION < LAYERS && mean_at(MOTION, node).w > 0.0 {
        separate(node, MOTION, SOLID_MOTION, restricted(node, lead_of(mean_at(SOLID_MOTION, node), mean_at(MOTION, node))));
    }
    if SOLID_BEFORE < LAYERS {
        separate(node, BEFORE, SOLID_BEFORE, lead_of(mean_at(SOLID_BEFORE, node), mean_at(BEFORE, node)));
    }
}
