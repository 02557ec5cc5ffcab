// A body with neither a length nor chunks ends with its connection. Only an orderly close makes it whole.

import { describe, test } from 'vitest';
import { A, check } from '../support/examples.mjs';
import { inTurn, makeCertificate, startServer, unframed } from '../support/server.mjs';
import { has, inSandbox } from '../support/shell.mjs';

const LINE = `${A}  a\n`;
const close = (socket) => socket.end();

/** A TLS socket cannot be reset itself, so the connection under it is. */
const reset = (socket) => (socket._parent ?? socket).resetAndDestroy();

/** `route` gives the variable that sends the request through the server as a proxy. */
function verifyServed(handler, { tls, route } = {}) {
  return inSandbox(undefined, async (box) => {
    const certificate = tls && makeCertificate(box.top);
    const server = await startServer(handler, certificate);
    const env = { ...(tls && { NODE_EXTRA_CA_CERTS: certificate.file }), ...(route && { [route]: server.url }) };
    return box.run(`sumgate verify --strict --root . ${server.url}/SHA256SUMS`, { env }).finally(server.close);
  });
}

describe.concurrent.each([
  ['plain http', {}],
  ['a proxy', { route: 'HTTP_PROXY' }],
  ['https', { tls: true }],
])('a manifest with no stated length, over %s', (_, way) => {
  const each = test.skipIf(way.tls && !has('openssl'));

  each.for([0, 100])('is unusable if a reset follows it after %i ms', async (delayMs, { expect }) => {
    const result = await verifyServed(unframed(LINE, reset, delayMs), way);
    check(expect, result, { code: 3, stderr: 'the connection broke' });
  });

  each.for([0, 100])('is whole if the server closes after %i ms', async (delayMs, { expect }) =>
    check(expect, await verifyServed(unframed(LINE, close, delayMs), way), { stdout: 'a: OK\n' }),
  );

  each('is asked for again after a reset, and read to its true end', async ({ expect }) => {
    const handler = inTurn(unframed(LINE, reset, 100), unframed(`${LINE}${A}  b\n`, close));
    check(expect, await verifyServed(handler, way), { code: 1, stdout: 'a: OK\nb: FAILED\n' });
  });
});
