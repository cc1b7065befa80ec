// The outside of a 3D field, seen from any direction.

// The faces that only one tetrahedron has, as three points each, anticlockwise from outside.
export function outerFaces({points, cells}) {
  // Faces are filed under their lowest point, so that only a few have to be compared.
  const pointCount = points.length / 3;
  const faceOf = (slot) => {
    const first = slot - slot % 4;
    const [a, b, c] = [1, 2, 3].map((k) => cells[first + (slot + k) % 4]);
    const [low, high] = [Math.min(a, b, c), Math.max(a, b, c)];
    return [low, a + b + c - low - high, high];
  };
  const heads = new Int32Array(pointCount).fill(-1);
  const next = new Int32Array(cells.length);
  const keys = new Float64Array(cells.length);
  const inner = new Uint8Array(cells.length);
  for (let slot = 0; slot < cells.length; ++slot) {
    const [low, middle, high] = faceOf(slot);
    keys[slot] = middle * pointCount + high;
    let twin = heads[low];
    while (twin >= 0 && keys[twin] !== keys[slot]) twin = next[twin];
    if (twin >= 0) inner[twin] = inner[slot] = 1;
    else [next[slot], heads[low]] = [heads[low], slot];
  }
  const faces = [];
  for (let slot = 0; slot < cells.length; ++slot) {
    if (inner[slot]) continue;
    const [a, b, c] = faceOf(slot);
    const inward = dot(normalOf(points, a, b, c), edge(points, a, cells[slot])) > 0;
    faces.push(a, inward ? c : b, inward ? b : c);
  }
  return Int32Array.from(faces);
}

const dot = (u, v) => u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
const edge = (points, from, to) => [0, 1, 2].map((k) => points[3 * to + k] - points[3 * from + k]);

function normalOf(points, a, b, c) {
  const [u, v] = [edge(points, a, b), edge(points, a, c)];
  return [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
}

// The directions to the right, upwards and towards a viewer who has gone `yaw` round the z axis
// from the side of low y, and `pitch` up.
export function axesOfView({yaw, pitch}) {
  const [cy, sy, cp, sp] = [Math.cos(yaw), Math.sin(yaw), Math.cos(pitch), Math.sin(pitch)];
  return [[cy, sy, 0], [-sp * sy, sp * cy, cp], [cp * sy, -cp * cy, sp]];
}

// The faces that look at the viewer, in parallel projection about `centre`: a surface (surface.js)
// with the nearness of each corner, and the light that falls on each triangle.
export function project({points, values}, faces, centre, turn) {
  const axes = axesOfView(turn);
  const lamp = [0, 1, 2].map((k) => -0.3 * axes[0][k] + 0.5 * axes[1][k] + 0.81 * axes[2][k]);
  const [surface, nearness, light] = [[], [], []];
  for (let i = 0; i < faces.length; i += 3) {
    const normal = normalOf(points, faces[i], faces[i + 1], faces[i + 2]);
    if (dot(normal, axes[2]) <= 0) continue;
    for (const point of faces.subarray(i, i + 3)) {
      const offset = centre.map((middle, k) => points[3 * point + k] - middle);
      surface.push(dot(offset, axes[0]), dot(offset, axes[1]), values[point]);
      nearness.push(dot(offset, axes[2]));
    }
    surface.push(0b111);
    light.push(0.7 + 0.3 * Math.max(0, dot(normal, lamp)) / Math.hypot(...normal));
  }
  return {surface, relief: {nearness, light}};
}
