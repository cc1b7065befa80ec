// A field as flat triangles that can be painted: a 2D mesh as it is, or a plane cut of a 3D one.
//
// A surface is an array with ten numbers per triangle: (x, y, value) for each corner, then a mask
// whose bit k says that the side opposite corner k belongs to the mesh.
import {HEAT_TABLE} from './colours.js';

const STRIDE = 10;

export function flatSurface({points, values, cells}) {
  const surface = new Float64Array(cells.length / 3 * STRIDE);
  let at = 0;
  cells.forEach((vertex, i) => {
    surface[at++] = points[2 * vertex];
    surface[at++] = points[2 * vertex + 1];
    surface[at++] = values[vertex];
    if (i % 3 === 2) surface[at++] = 0b111;
  });
  return surface;
}

// The two coordinates that remain in a cut across `axis`.
export const axesBeside = (axis) => [0, 1, 2].filter((other) => other !== axis);

// Cuts the tetrahedra where coordinate `axis` equals `level`. A face in the plane is taken from
// the cell on one side only: the upper side, or the lower one if `fromBelow`.
export function cutSurface({points, values, cells}, axis, level, fromBelow) {
  const [u, v] = axesBeside(axis);
  const height = (vertex) => (points[3 * vertex + axis] - level) * (fromBelow ? -1 : 1);
  const crossing = (a, b) => {
    const share = height(a) / (height(a) - height(b));
    const mix = (p, q) => p + share * (q - p);
    return [mix(points[3 * a + u], points[3 * b + u]), mix(points[3 * a + v], points[3 * b + v]),
            mix(values[a], values[b])];
  };
  const surface = [];
  for (let i = 0; i < cells.length; i += 4) {
    let countAbove = 0;
    for (let k = 0; k < 4; ++k) countAbove += Number(height(cells[i + k]) > 0);
    if (countAbove === 0 || countAbove === 4) continue;
    const corners = [...cells.subarray(i, i + 4)];
    const above = corners.filter((vertex) => height(vertex) > 0);
    const below = corners.filter((vertex) => height(vertex) <= 0);
    const [p, q, r, s] = below.flatMap((a) => above.map((b) => crossing(a, b)));
    if (s) surface.push(...p, ...q, ...s, 0b101, ...p, ...s, ...r, 0b011);
    else surface.push(...p, ...q, ...r, 0b111);
  }
  return surface;
}

// Paints a surface into `image`, whose edges lie at view.left, right, top and bottom. Colours run
// from view.low to view.high, and mesh lines are view.lineWidth pixels wide. This is done pixel by
// pixel because a canvas cannot shade a triangle, and WebGL is often missing on remote desktops.
// With a `relief` (solid.js), nearer triangles hide farther ones, and each is lit.
// Returns the value at each pixel, with NaN outside the surface.
export function paint(surface, view, image, relief = null) {
  const shown = new Float64Array(image.width * image.height).fill(NaN);
  const nearest = relief && new Float64Array(shown.length).fill(-Infinity);
  const scaleX = image.width / (view.right - view.left);
  const scaleY = image.height / (view.bottom - view.top);
  const corner = (triangle, k) => ({
    x: (surface[STRIDE * triangle + 3 * k] - view.left) * scaleX - 0.5,
    y: (surface[STRIDE * triangle + 3 * k + 1] - view.top) * scaleY - 0.5,
    value: surface[STRIDE * triangle + 3 * k + 2],
    nearness: relief?.nearness[3 * triangle + k] ?? 0,
  });
  for (let i = 0; STRIDE * i < surface.length; ++i) {
    const style = {mask: surface[STRIDE * i + 9], light: relief?.light[i] ?? 1};
    paintTriangle(corner(i, 0), corner(i, 1), corner(i, 2), style, view, image, {shown, nearest});
  }
  return shown;
}

function paintTriangle(a, b, c, {mask, light}, view, {width, height, data}, {shown, nearest}) {
  const area = (b.x - a.x) * (c.y - a.y) - (c.x - a.x) * (b.y - a.y);
  const left = Math.max(0, Math.ceil(Math.min(a.x, b.x, c.x)));
  const right = Math.min(width - 1, Math.max(a.x, b.x, c.x));
  const top = Math.max(0, Math.ceil(Math.min(a.y, b.y, c.y)));
  const bottom = Math.min(height - 1, Math.max(a.y, b.y, c.y));
  if (Math.abs(area) < 1e-9 || left > right || top > bottom) return;

  // A corner's weight times its altitude is the distance to the opposite side.
  const altitude = (p, q) => Math.abs(area) / Math.hypot(p.x - q.x, p.y - q.y);
  const [ha, hb, hc] = [altitude(b, c), altitude(a, c), altitude(a, b)];
  const [skipA, skipB, skipC] = [1, 2, 4].map((bit) => mask & bit ? 0 : Infinity);
  // Lines fade where the cells are so small that they would hide the colours.
  const strength = 0.4 * Math.min(1, 0.3 + Math.max(ha, hb, hc) / (12 * view.lineWidth));
  const levelsPerValue = view.high > view.low ? 255 / (view.high - view.low) : 0;
  for (let y = top; y <= bottom; ++y) {
    for (let x = left; x <= right; ++x) {
      const wb = ((x - a.x) * (c.y - a.y) - (c.x - a.x) * (y - a.y)) / area;
      const wc = ((b.x - a.x) * (y - a.y) - (x - a.x) * (b.y - a.y)) / area;
      const wa = 1 - wb - wc;
      if (Math.min(wa, wb, wc) < -1e-9) continue;
      const pixel = y * width + x;
      if (nearest) {
        const nearness = wa * a.nearness + wb * b.nearness + wc * c.nearness;
        if (nearness <= nearest[pixel]) continue;
        nearest[pixel] = nearness;
      }
      const value = wa * a.value + wb * b.value + wc * c.value;
      const level = Math.max(0, Math.min(255, Math.round((value - view.low) * levelsPerValue)));
      const distance = Math.min(wa * ha + skipA, wb * hb + skipB, wc * hc + skipC);
      const ink = distance < view.lineWidth ? strength * (1 - distance / view.lineWidth) : 0;
      // From light to dark by degrees, as a sudden change would look like a contour.
      const pen = Math.max(0, Math.min(255, 3 * (125 - level)));
      for (let k = 0; k < 3; ++k) {
        data[4 * pixel + k] = (1 - ink) * light * HEAT_TABLE[3 * level + k] + ink * pen;
      }
      data[4 * pixel + 3] = 255;
      shown[pixel] = value;
    }
  }
}
