// The colours of the plots.

export const ACCENT = '#c9480a';

// From cold to hot. Lightness rises steadily, so the order survives in grey and for the colour-blind.
const HEAT = [
  [30, 27, 84], [78, 38, 132], [135, 47, 138], [190, 62, 116],
  [230, 94, 82], [249, 144, 60], [252, 199, 82], [253, 246, 180],
];

export const HEAT_GRADIENT = `linear-gradient(to top, ${HEAT.map((c) => `rgb(${c})`).join()})`;

// Red, green and blue for each of 256 levels.
export const HEAT_TABLE = Uint8Array.from({length: 3 * 256}, (_, i) => {
  const position = Math.floor(i / 3) / 255 * (HEAT.length - 1);
  const below = Math.min(Math.floor(position), HEAT.length - 2);
  const share = position - below;
  return (1 - share) * HEAT[below][i % 3] + share * HEAT[below + 1][i % 3];
});

// From pale at 0 to dark at 1.
export const shade = (share) => `hsl(216 62% ${90 - 66 * share}%)`;
