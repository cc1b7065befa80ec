// Numbers as people read them, and elements whose content is never taken for markup.

/** @type {(id: string) => any} */
export const byId = (id) => document.getElementById(id);

// Strings among the children become text nodes.
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Shows `text` in a notice, or hides the notice if there is none.
export function notify(id, text) {
  Object.assign(byId(id), {textContent: text, hidden: !text});
}

export const count = (n) => Number(n).toLocaleString('en-US');
export const cellCount = (n) => `${count(n)} ${Number(n) === 1 ? 'cell' : 'cells'}`;

export function number(x, digits = 3) {
  if (!Number.isFinite(x)) return 'unknown';
  const rounded = Number(Number(x).toPrecision(digits));
  const size = Math.abs(rounded);
  const plain = size === 0 || (size >= 1e-3 && size < 1e7);
  return plain ? String(rounded) : rounded.toExponential().replace('e+', 'e');
}

// The digits of x that tell it from x + resolution, and one more.
export function resolved(x, resolution) {
  if (x === 0 || !(resolution > 0)) return number(x, 6);
  const digits = Math.floor(Math.log10(Math.abs(x))) - Math.floor(Math.log10(resolution)) + 2;
  return digits < 1 ? '0' : number(x, Math.min(digits, 15));
}

// To two digits.
export function roundedUp(error) {
  const unit = 10 ** (Math.floor(Math.log10(error)) - 1);
  return error && Math.ceil(error / unit - 1e-9) * unit;
}

// The bar rounded up to two digits, and the value to the same decimal place.
export function withBar({value, error, neverReached = false}) {
  if (neverReached) return 'never reached';
  if (!Number.isFinite(error)) return `${number(value, 6)} (no bound yet)`;
  const places = 1 - Math.floor(Math.log10(error));
  const bar = roundedUp(error);
  return places >= 0 && places <= 7 ? `${value.toFixed(places)} ± ${bar.toFixed(places)}`
                                    : `${resolved(value, error)} ± ${number(bar, 2)}`;
}
