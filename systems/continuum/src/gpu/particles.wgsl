// The particles' side of a step. It follows `cpu/particles.rs` and `cpu/stress.rs`, which say why.
// In two dimensions every z is zero. The constants come from `mod.rs`.

struct Law {
    lambda: f32, shear: f32, bulk: f32, pressure: f32, viscosity: f32, drag: f32, density: f32,
    conductance: f32, shared_part: f32, excess: f32, capacity: f32, range: array<f32, 2>, paid: array<f32, 2>, next: array<f32, 2>,
}

@group(0) @binding(1) var<storage, read> laws: array<Law>;
@group(0) @binding(2) var<storage, read_write> packs: array<f32>;

const I = mat3x3f(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0);

fn place(n: u32, field: u32) -> u32 { return (n / LANES * FIELDS + field) * LANES + n % LANES; }
fn number(n: u32, field: u32) -> f32 { return packs[place(n, field)]; }
fn vector(n: u32, field: u32) -> vec3f { return vec3f(number(n, field), number(n, field + 1), number(n, field + 2)); }
fn rows(n: u32, field: u32) -> mat3x3f { return transpose(mat3x3f(vector(n, field), vector(n, field + 3), vector(n, field + 6))); }
fn law_of(n: u32) -> Law { return laws[u32(number(n, MATERIAL))]; }
fn trace(m: mat3x3f) -> f32 { return m[0][0] + m[1][1] + m[2][2]; }

fn set_vector(n: u32, field: u32, value: vec3f) {
    for (var k = 0u; k < D; k++) { packs[place(n, field + k)] = value[k]; }
}

fn set_rows(n: u32, field: u32, value: mat3x3f) {
    let turned = transpose(value);
    for (var k = 0u; k < D; k++) { set_vector(n, field + 3 * k, turned[k]); }
}

fn stretch(n: u32) -> mat3x3f {
    let g = rows(n, STRAIN);
    return g + transpose(g) + g * transpose(g);
}

// The J that a liquid feels, and J⁻⁶.
fn squeeze(swell: f32) -> vec2f {
    let volume = clamp(swell + 1.0, TIGHTEST, 1.0);
    let cube = volume * volume * volume;
    return vec2f(volume, 1.0 / (cube * cube));
}

fn stress(n: u32, law: Law) -> mat3x3f {
    let swell = number(n, SWELL);
    let rate = rows(n, AFFINE);
    let alone = number(n, MASS) * (swell + 1.0) * select(0.36, 0.216, D == 3) + 1e-30;
    let even = law.lambda * swell * (swell * 0.5 + 1.0)
        - law.bulk * (squeeze(swell).y - squeeze(swell).x) / 7.0
        - law.pressure * saturate(min(law.density, 2.0 * alone) / alone - 1.0)
        - law.viscosity * trace(rate) * (2.0 / 3.0);
    return law.shear * stretch(n) + law.viscosity * (rate + transpose(rate)) + even * I;
}

fn kept(law: Law) -> f32 {
    let x = min(law.drag * step.length, 1e15);
    return 1.0 / (x * (x * 0.5 + 1.0) + 1.0);
}

fn temperature(n: u32, law: Law) -> f32 {
    return clamp(number(n, WARMTH) + number(n, PENDING), law.range[0], law.range[1]);
}

// Three sums and their weight, and how the sums change along each axis.
struct Field { value: vec4f, slope: mat3x3f }

fn given(n: u32, layer: u32) -> Field {
    let law = law_of(n);
    let mass = number(n, MASS);
    if law.shear == 0.0 && (layer == SOLID_MOTION || layer == SOLID_BEFORE || layer == NORMAL) { return Field(); }
    if layer == VOLUME { return given_volume(n, law); }
    if layer == NORMAL {
        let volume = mass / law.density * max(number(n, SWELL) + 1.0, LEAST_VOLUME);
        return Field(vec4f(0.0, 0.0, 0.0, volume), mat3x3f(I[0], I[1], I[2] * f32(D == 3)) * (4.0 * volume));
    }
    if layer == HEAT {
        let weights = mass * vec2f(law.shared_part, law.excess * EXCESS_SCALE);
        return Field(vec4f(weights * temperature(n, law), weights.yx), mat3x3f());
    }
    var slope = rows(n, AFFINE) * (mass * kept(law));
    var momentum = vector(n, VELOCITY) * (mass * kept(law));
    if layer == MOTION || layer == SOLID_MOTION {
        let pushed = mass * kept(law) * (min(law.drag * step.length, 1e15) * 0.5 + 1.0);
        slope += stress(n, law) * (-4.0 * step.length * pushed);
        momentum += GRAVITY * ((pushed - mass) * step.length);
    }
    if D == 2 { slope[2] = vec3f(); }
    return Field(vec4f(momentum, mass), slope);
}

// One of the nodes that a particle touches.
struct Neighbour { node: u32, weight: f32, away: vec3f }

fn neighbour(cell: vec3f, offset: vec3f, which: u32) -> Neighbour {
    let shift = vec3u(which % 3, which / 3 % 3, which / 9);
    let away = vec3f(shift) - offset;
    let weights = select(0.5 * (1.5 - abs(away)) * (1.5 - abs(away)), 0.75 - away * away, shift == vec3u(1));
    return Neighbour(node_at(vec3u(cell) + shift), weights.x * weights.y * select(1.0, weights.z, D == 3), away);
}

// Finds a bound on what any particle will add to any node, which sets the scale of the whole numbers.
@compute @workgroup_size(GROUP)
fn weigh(@builtin(global_invocation_id) id: vec3u) {
    let n = index_of(id);
    if n >= step.count { return; }
    for (var layer = 0u; layer < step.layers; layer++) {
        let field = given(n, layer);
        let most = abs(field.value.xyz) + 1.5 * (abs(field.slope[0]) + abs(field.slope[1]) + abs(field.slope[2]));
        for (var k = 0u; k < 3; k++) { note(1 + 2 * layer, most[k]); }
        note(2 + 2 * layer, field.value.w);
    }
}

@compute @workgroup_size(GROUP)
fn scatter(@builtin(global_invocation_id) id: vec3u) {
    let n = index_of(id);
    if n >= step.count { return; }
    let cell = vector(n, CELL);
    let offset = vector(n, OFFSET);
    for (var layer = 0u; layer < step.layers; layer++) {
        let field = given(n, layer);
        if all(field.value == vec4f()) { continue; }
        let scale = scale_of(layer);
        for (var which = 0u; which < NEIGHBOURS; which++) {
            let it = neighbour(cell, offset, which);
            add(layer, it.node, (field.value + vec4f(field.slope * it.away, 0.0)) * scale * it.weight);
        }
    }
}

// A layer's four numbers around a particle, and how they change along each axis.
struct Around { value: vec4f, slope: mat3x4f }

fn taken(n: u32, layer: u32) -> Around {
    let cell = vector(n, CELL);
    let offset = vector(n, OFFSET);
    var around = Around();
    for (var which = 0u; which < NEIGHBOURS; which++) {
        let it = neighbour(cell, offset, which);
        let share = nodes[layer * NODES + it.node] * it.weight;
        around.value += share;
        around.slope += 4.0 * mat3x4f(share * it.away.x, share * it.away.y, share * it.away.z);
    }
    return around;
}

fn warm(n: u32, law: Law) {
    let flow = dot(taken(n, HEAT).value.xy - temperature(n, law), vec2f(law.shared_part, law.excess) / law.capacity);
    let pending = number(n, PENDING) + flow * step.length;
    let whole = trunc(pending / QUANTUM) * QUANTUM;
    packs[place(n, WARMTH)] += whole;
    packs[place(n, PENDING)] = pending - whole;
}

fn deform(n: u32, law: Law, around: Around) {
    let rate = mat3x3f(around.slope[0].xyz, around.slope[1].xyz, around.slope[2].xyz);
    set_rows(n, AFFINE, rate);
    var swell = number(n, SWELL);
    if law.shear > 0.0 {
        let g = rows(n, STRAIN) + (rate + rate * rows(n, STRAIN)) * step.length;
        set_rows(n, STRAIN, g);
        swell = trace(g) + 0.5 * (trace(g) * trace(g) - trace(g * g)) + determinant(g);
    } else {
        swell += (swell + 1.0) * trace(rate) * step.length;
        if law.pressure > 0.0 { swell = min(swell, max(law.density / (around.value.w + 1e-20) - 1.0, 0.0)); }
        swell = max(swell, LEAST_VOLUME - 1.0);
    }
    packs[place(n, SWELL)] = swell;
}

fn advect(n: u32, shift: vec3f) {
    let period = vec3f(PERIOD);
    var cell = vector(n, CELL);
    var offset = vector(n, OFFSET) + clamp(shift, vec3f(-0.99), vec3f(0.99));
    offset = select(offset, min(max(offset, 1.0 - cell), TOP - cell), PERIOD == vec3u(0));
    let crossed = floor(offset - 0.5);
    cell += crossed;
    set_vector(n, CELL, select(select(cell, cell - period, cell >= period), cell + period, cell < vec3f(0.0)));
    set_vector(n, OFFSET, offset - crossed);
}

fn change_phase(n: u32) {
    var old = law_of(n);
    let warmth = number(n, WARMTH) + number(n, PENDING);
    if warmth >= old.paid[0] && warmth <= old.paid[1] { return; }
    let side = u32(warmth > old.paid[1]);
    let next = laws[u32(old.next[side])];
    let beyond = (number(n, WARMTH) - old.paid[side] + number(n, PENDING)) * old.capacity / next.capacity;
    let whole = floor(old.range[side] / QUANTUM) * QUANTUM;
    let volume = select((1.0 + number(n, SWELL)) * next.density / old.density, 1.0, next.shear > 0.0);
    packs[place(n, WARMTH)] = whole;
    packs[place(n, PENDING)] = old.range[side] - whole + beyond;
    packs[place(n, MATERIAL)] = old.next[side];
    packs[place(n, SWELL)] = max(volume, LEAST_VOLUME) - 1.0;
    set_rows(n, STRAIN, mat3x3f());
}

fn signal(n: u32, law: Law) -> f32 {
    let swell = number(n, SWELL);
    let b = stretch(n);
    let sound = law.lambda * max((swell + 1.0) * (swell + 1.0), 1.0) + law.shear * (sqrt(abs(trace(b * b))) + 2.0)
        + law.bulk * squeeze(swell).y + law.pressure;
    return length(vector(n, VELOCITY)) + sqrt(sound);
}

@compute @workgroup_size(GROUP)
fn gather(@builtin(global_invocation_id) id: vec3u) {
    let n = index_of(id);
    if n >= step.count { return; }
    let law = law_of(n);
    var shift = vec3f();
    if VOLUME < step.layers && law.bulk > 0.0 { shift = correct(n, law); }
    if HEAT < LAYERS { warm(n, law); }
    let slips = SOLID_MOTION < LAYERS && law.shear > 0.0;
    var own = vec3f();
    if BEFORE < LAYERS { own = (vector(n, VELOCITY) * kept(law) - taken(n, select(BEFORE, SOLID_BEFORE, slips)).value.xyz) * FLIP; }
    let around = taken(n, select(MOTION, SOLID_MOTION, slips));
    deform(n, law, around);
    set_vector(n, VELOCITY, around.value.xyz + own);
    advect(n, around.value.xyz * step.length + shift);
    if HEAT < LAYERS { change_phase(n); }
    note(0, signal(n, law_of(n)));
}
