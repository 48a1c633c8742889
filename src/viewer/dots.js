// Reading the dots of a picture, and the trails that they leave.

function decode(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return bytes;
}

function unpack(picture) {
  if (picture.bytes) return picture;
  const [bytes, whole] = [decode(picture.dots), (text) => new Uint32Array(decode(text).buffer)];
  const idList = picture.ids ? whole(picture.ids) : null;
  return Object.assign(picture, { bytes, words: new Uint16Array(bytes.buffer), contacts: whole(picture.forces), links: whole(picture.bonds), idList });
}

function placeOfDot({ words, low, high }, number) {
  return low.map((edge, k) => edge + ((high[k] - edge) * words[6 * number + k]) / 65535);
}

// The place of the dot with an id in its picture's list, or -1.
function findDot({ idList, words }, id) {
  return idList ? idList.indexOf(id) : id < words.length / 6 ? id : -1;
}

function placeOfId(picture, id) {
  const dot = findDot(picture, id);
  return dot < 0 ? null : placeOfDot(picture, dot);
}

// The id of one particle that is far larger than many others, as in Brownian motion.
function outstandingDot({ words, idList, moving }) {
  const large = [...Array(words.length / 6).keys()].filter((n) => words[6 * n + 3] > 65535 / 3);
  const isOutstanding = large.length === 1 && words.length / 6 > 20 && !moving.some((outline) => outline.style === "orbit");
  return isOutstanding ? (idList?.[large[0]] ?? large[0]) : null;
}

// Lines through some places. They break where a place is missing, and at the edges of a periodic box.
function trailThrough(places, { corners, periodic }) {
  const isJump = (from, to) => !from || periodic.some((wraps, k) => wraps && Math.abs(to[k] - from[k]) > (corners[1][k] - corners[0][k]) / 2);
  const lines = [];
  places.forEach((place, n) => {
    if (place && isJump(places[n - 1], place)) lines.push({ points: [], radius: 0, style: "trail" });
    if (place) lines.at(-1).points.push(place);
  });
  return lines;
}

// A ring around the particle that is followed. `pixel` is the length of one in the scene.
function ringAround(picture, id, pixel) {
  const dot = findDot(picture, id);
  if (dot < 0) return [];
  return [{ points: [placeOfDot(picture, dot)], radius: (picture.words[6 * dot + 3] / 65535) * picture.radius + 6 * pixel, style: "trail" }];
}
