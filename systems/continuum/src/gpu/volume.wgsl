// Keeps a liquid's volume true to where its particles are. It follows `cpu/volume.rs`, which says why.
// A node has its fill, the pressure, the solids' share, and the pressure's weight, the wetness or the error.

fn load(swell: f32) -> f32 { return (squeeze(swell).y / squeeze(swell).x - 1.0) / 7.0; }

fn given_volume(n: u32, law: Law) -> Field {
    let swell = number(n, SWELL);
    let at_rest = number(n, MASS) / law.density;
    let liquid = select(0.0, at_rest, law.bulk > 0.0);
    let solid = select(0.0, at_rest * max(swell + 1.0, 0.0), law.shear > 0.0);
    let compliance = liquid / (law.bulk + 1e-20);
    let slope = select(vec3f(), compliance * GRAVITY, swell < 0.0);
    return Field(
        vec4f(liquid * min(swell + 1.0, 1.0) + solid, liquid * load(swell), solid, compliance / law.density),
        transpose(mat3x3f(vec3f(), slope, vec3f())),
    );
}

fn measured(at: vec3f, sums: vec4f) -> vec4f {
    var sides = array<vec3f, 2>();
    for (var n = 0u; n < step.colliders; n++) {
        let collider = colliders[n];
        let surface = surface_of(collider, offset_from(collider, at));
        if surface.height >= SUPPORT { continue; }
        let curve = select(f32(D - 1) / 8.0 / collider.radius, 0.0, collider.radius == 0.0);
        let axis = axis_of(surface.normal);
        let side = u32(surface.normal[axis] < 0.0);
        sides[side][axis] = max(sides[side][axis], covered(surface.height + curve));
    }
    let along = max(1.0 - sides[0] - sides[1], vec3f());
    let open = along.x * along.y * along.z;
    return vec4f(sums.x + (1.0 - open), select(0.0, sums.y / sums.w, sums.w > 0.0), sums.z, select(1.0, sums.x / open, open > LEAST_OPEN));
}

fn has_bank(at: vec3f, axis: i32, side: f32) -> bool {
    return max(beside(VOLUME, at, axis, side, vec4f()).x, beside(VOLUME, at, axis, 2.0 * side, vec4f()).x) > BANK;
}

fn with_error(at: vec3f, node: vec4f) -> vec4f {
    let least = min(INSIDE + 2.0 * node.z, INSIDE_SOLID);
    var is_inside = node.w > 0.0;
    var is_gap = false;
    for (var k = 0; k < i32(D); k++) {
        is_inside &= min(beside(VOLUME, at, k, -1.0, vec4f(1.0)).w, beside(VOLUME, at, k, 1.0, vec4f(1.0)).w) > least;
        is_gap |= node.z > 0.0 && node.z < AT_SOLID && node.y > 0.0 && has_bank(at, k, -1.0) && has_bank(at, k, 1.0);
    }
    return vec4f(node.xyz, select(0.0, node.x - 1.0, node.x > 1.0 || is_inside || is_gap));
}

fn spreading(law: Law, fill_slope: vec3f, solid_slope: vec3f, time: f32) -> vec3f {
    let pull = max(PULL, 1e-30);
    let down = GRAVITY / pull;
    let slowness = 3.0 * law.viscosity / pull + 1.0 / (SPREADING * sqrt(pull));
    let mobility = min(saturate(dot(solid_slope, down) / ON_TOP) * time / slowness, MOST_SPREAD);
    return (dot(fill_slope, down) * down - fill_slope) * mobility;
}

// Corrects a liquid's J, and returns its shift.
fn correct(n: u32, law: Law) -> vec3f {
    let around = taken(n, VOLUME);
    let slopes = transpose(around.slope);
    let swell = number(n, SWELL);
    let time = step.length * f32(INTERVAL);
    let mean = around.value.y / (law.bulk * law.density + 1e-30);
    let to_mean = (load(swell) - mean) * (squeeze(swell).x * squeeze(swell).x / squeeze(swell).y);
    let smoothed = swell + max(to_mean, squeeze(swell).x * -MOST_SMOOTHED);
    let strain_rate = (rows(n, AFFINE) + transpose(rows(n, AFFINE))) * 0.5;
    let pace = sqrt(abs(trace(strain_rate * strain_rate))) * RELAXATION_BY_STRAIN + sqrt(PULL) * RELAXATION_IN_TIME;
    let error = clamp(around.value.w, -MOST_RELAXED, MOST_RELAXED) * max(1.0 - 2.0 * around.value.z, 0.0);
    let room = max(1.0 / (around.value.x + 1e-20) - 1.0, 0.0);
    packs[place(n, SWELL)] = max(min(smoothed - error * min(pace * time, MOST_RELAXED), room), LEAST_VOLUME - 1.0);
    let shift = spreading(law, slopes[0], slopes[2], time) - slopes[3];
    let inwards = max(dot(shift, slopes[2]), 0.0) * saturate(around.value.z * (4.0 / AT_SOLID) - 3.0);
    return clamp(shift - slopes[2] * (inwards / (dot(slopes[2], slopes[2]) + 1e-12)), vec3f(-LONGEST_SHIFT), vec3f(LONGEST_SHIFT));
}
