// What colliders do to the nodes. It follows `cpu/contact.rs` and `collider.rs`, which say why.

struct GridCollider { point: vec3f, radius: f32, normal: vec3f, friction: f32, velocity: vec3f, warmth: f32, is_thermal: f32, full: f32 }
struct Surface { height: f32, normal: vec3f }

@group(0) @binding(3) var<storage, read> colliders: array<GridCollider>;

fn offset_from(collider: GridCollider, at: vec3f) -> vec3f {
    let period = vec3f(PERIOD);
    return at - collider.point - period * round((at - collider.point) / max(period, vec3f(1.0)));
}

fn surface_of(collider: GridCollider, offset: vec3f) -> Surface {
    if collider.radius == 0.0 { return Surface(dot(offset, collider.normal), collider.normal); }
    let away = max(length(offset), 1e-6) * sign(collider.radius);
    return Surface(away - collider.radius, offset / away);
}

fn axis_of(normal: vec3f) -> i32 {
    var axis = 0;
    for (var k = 1; k < 3; k++) {
        if abs(normal[k]) > abs(normal[axis]) { axis = k; }
    }
    return axis;
}

// The weights of the three layers of particles at these distances.
fn layer_weights(x: vec3f) -> vec3f {
    let rest = max(SUPPORT - x, vec3f());
    return 0.5 * select(0.5 * rest * rest, 0.75 - x * x, x < vec3f(0.5));
}

fn layers_beyond(height: f32) -> vec3f { return abs(height) + vec3f(0.25, 0.75, 1.25); }

fn covered(height: f32) -> f32 {
    let beyond = dot(layer_weights(layers_beyond(height)), vec3f(1.0));
    return select(beyond, 1.0 - beyond, height < 0.0);
}

fn pressure_share(height: f32) -> f32 { return 4.0 * dot(layer_weights(layers_beyond(height)), layers_beyond(height)); }

// What one node of a pair loses when their motion past a collider is stopped.
fn stopping(collider: GridCollider, inner: vec4f, outer: vec4f, is_inner: bool, wanted: f32) -> vec3f {
    let part = min(wanted, outer.w / inner.w);
    let scale = select(part * inner.w, outer.w, is_inner) / (outer.w + part * part * inner.w);
    return (inner.xyz - collider.velocity + part * (outer.xyz - collider.velocity)) * scale;
}

// The velocity that a node would have if the material stuck to a collider, and then 1 if they touch or else 0.
fn stuck_velocity(collider: GridCollider, at: vec3f, own: vec4f, surface: Surface) -> vec4f {
    let axis = axis_of(surface.normal);
    let is_inner = surface.height < REACH;
    let outwards = select(-1.0 - f32(surface.height - abs(surface.normal[axis]) >= REACH), 1.0, is_inner);
    let steps = select(outwards, -outwards, surface.normal[axis] < 0.0);
    var offset = offset_from(collider, at);
    offset[axis] += steps;
    let partner = beside(MOTION, at, axis, steps, vec4f());
    let both = vec2f(surface.height, surface_of(collider, offset).height);
    let heights = select(both.yx, both, is_inner);
    let inner = select(partner, own, is_inner);
    let outer = select(own, partner, is_inner);
    let fills = min(TOUCHING + TOUCHING_SLOPE * heights, vec2f(1.0));
    if inner.w < collider.full * fills.x && inner.w * fills.y < outer.w * fills.x { return vec4f(); }
    if heights.x >= REACH || heights.y < REACH || pressure_share(heights.y) == 0.0 || min(inner.w, outer.w) <= 0.0 { return vec4f(collider.velocity, f32(is_inner)); }
    let pressed = stopping(collider, inner, outer, is_inner, pressure_share(heights.y) / pressure_share(heights.x));
    if collider.friction >= 0.0 { return vec4f(own.xyz - pressed, 1.0); }
    let sheared = stopping(collider, inner, outer, is_inner, max(-heights.x, 0.0) / heights.y);
    return vec4f(own.xyz - sheared - dot(pressed - sheared, surface.normal) * surface.normal, 1.0);
}

fn deflect(velocity: vec3f, stuck: vec3f, normal: vec3f, friction: f32) -> vec3f {
    let relative = velocity - stuck;
    let rising = dot(relative, normal);
    if friction < 0.0 { return stuck; }
    if rising >= 0.0 { return velocity; }
    let slip = relative - rising * normal;
    return stuck + slip * max(1.0 + friction * rising / (length(slip) + 1e-20), 0.0);
}

fn held(at: vec3f, mean: vec4f) -> vec3f {
    var velocity = mean.xyz;
    for (var n = 0u; n < step.colliders; n++) {
        let collider = colliders[n];
        let surface = surface_of(collider, offset_from(collider, at));
        if surface.height >= SUPPORT { continue; }
        let stuck = stuck_velocity(collider, at, mean, surface);
        if stuck.w > 0.0 { velocity = deflect(velocity, stuck.xyz, surface.normal, collider.friction); }
    }
    return velocity;
}

// A node's temperatures on the two paths of heat. The second has a weight of its own.
fn warmed(at: vec3f, mean: vec3f) -> vec2f {
    var warmth = vec2f(mean.x, select(0.0, mean.y / mean.z, mean.z > 0.0));
    for (var n = 0u; n < step.colliders; n++) {
        let collider = colliders[n];
        if collider.is_thermal != 0.0 && surface_of(collider, offset_from(collider, at)).height < REACH { warmth = vec2f(collider.warmth); }
    }
    return warmth;
}
