// Vectors, as lists of three numbers.

const AXES = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];

const plus = (first, second) => first.map((value, k) => value + second[k]);
const minus = (first, second) => first.map((value, k) => value - second[k]);
const times = (vector, factor) => vector.map((value) => value * factor);
const dot = (first, second) => first[0] * second[0] + first[1] * second[1] + first[2] * second[2];
const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];
const lengthOf = (vector) => Math.hypot(...vector);
const normalized = (vector) => times(vector, 1 / (lengthOf(vector) || 1));

// The sum of three vectors, each times one component of a fourth.
const combined = (vectors, [x, y, z]) => plus(plus(times(vectors[0], x), times(vectors[1], y)), times(vectors[2], z));

// Two unit vectors across a third, which they make a right-handed frame with. The first is as near to x as it can be.
function frameAbout(axis) {
  const guide = Math.abs(axis[0]) < 0.9 ? AXES[0] : AXES[1];
  const first = normalized(minus(guide, times(axis, dot(guide, axis))));
  return [first, cross(axis, first), axis];
}

// A vector, turned by an axis times an angle.
function turned(vector, turn) {
  const angle = lengthOf(turn);
  const axis = normalized(turn);
  const parts = [Math.cos(angle), Math.sin(angle), dot(axis, vector) * (1 - Math.cos(angle))];
  return combined([vector, cross(axis, vector), axis], parts);
}
