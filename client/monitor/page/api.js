// Calls to the monitor's own server (client/monitor/api.h).

// `offline` means that the call may work later.
class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.offline = status === 503;
  }
}

async function call(path, options = {}) {
  // Another site cannot add this header without a permission that the monitor never gives.
  const headers = {'X-Stave-Monitor': '1', 'Content-Type': 'application/json'};
  const response = await fetch(`api/${path}`, {...options, headers}).catch(() => {
    throw new Refusal('The monitor has stopped.', 503);
  });
  if (!response.ok) throw new Refusal(await response.text(), response.status);
  return response;
}

const about = (id, rest) => `sessions/${encodeURIComponent(id)}${rest}`;
const post = (path, body) => call(path, {method: 'POST', body: JSON.stringify(body)});

// Protobuf's JSON has strings for the numbers that are not finite, such as a bar with no bound.
const MAY_BE_INFINITE = /^(value|error|estimate|residual)$|(Error|Estimate)$/;
const get = async (path) => JSON.parse(await (await call(path)).text(), (key, value) =>
  MAY_BE_INFINITE.test(key) && /^(NaN|-?Infinity)$/.test(value) ? Number(value) : value);

export const listSessions = () => get('sessions');
export const readSession = (id, after) => get(about(id, `?after=${after}`));
export const readHistory = (id, probe) => get(about(id, `/history?probe=${probe}`));
export const refine = (id, goal) => post(about(id, '/refine'), goal);
export const cancel = (id) => post(about(id, '/cancel'), {});

export async function readField(id, time) {
  const response = await call(about(id, `/field?time=${encodeURIComponent(time)}`));
  const bytes = await response.arrayBuffer();
  const [step, dimension, pointCount, cellCount] = new Int32Array(bytes, 0, 4);
  const after = (array) => array.byteOffset + array.byteLength;
  const points = new Float64Array(bytes, 16, dimension * pointCount);
  const values = new Float64Array(bytes, after(points), pointCount);
  const cells = new Int32Array(bytes, after(values), (dimension + 1) * cellCount);
  return {step, time, dimension, points, values, cells};
}

// What the page shows of a stave.v1.Session.
export const idOf = (session) => session.name.replace(/^sessions\//, '');
export const titleOf = (session) => session.displayName || idOf(session);
export const statusOf = (session) => String(session.state).toLowerCase().replace('_', ' ');
export const isMarching = (session) => session.summary.method === 'MARCHING';
export const isBusy = (session) => ['QUEUED', 'RUNNING'].includes(session.state);
