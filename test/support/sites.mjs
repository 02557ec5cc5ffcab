// These sites serve the sandboxes' files. A file of tests starts one at its top level, and it is closed after the last
// test.

import { realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { gzipSync } from 'node:zlib';
import { afterAll } from 'vitest';
import { filesIn, inTurn, reply, startServer } from './server.mjs';

export const TMP = realpathSync(tmpdir());
export const GZIP = gzipSync('alpha\n');

/** Serves a sandbox's files, and an HTML page for its folder. `prepare` puts its URL in $U, and writes SHA256SUMS. */
export async function serveSandbox() {
  const server = await startServer((request, response, earlier) =>
    (request.url.endsWith('/work') ? reply('<!doctype html><html></html>') : filesIn(TMP))(request, response, earlier),
  );
  afterAll(server.close);
  return { url: server.url, prepare: `U=${server.url}\${PWD#${TMP}}; sha256sum a b >SHA256SUMS` };
}

/** Starts a site that can misbehave, and another that it redirects to. `prepare` sets $U, and writes the list S. */
export async function serveSites() {
  const files = filesIn(TMP);

  /** This one serves only those who send no token, so a pass proves that none was sent. */
  const other = await startServer((request, response) =>
    (request.headers.token ? reply('', 400) : files)(request, response),
  );

  /** A query chooses how the server answers. With none, it serves the sandbox's file. */
  const ANSWERS = {
    gzip: reply(GZIP, 200, { 'content-encoding': 'gzip' }),
    // More than any size that is stated here, and then no end.
    endless: (_, response) => response.write(Buffer.alloc(2 ** 20)),
    forbidden: reply('', 403),
    fallback: filesIn(TMP, reply('<!doctype html><title>Home</title>', 200, { 'content-type': 'text/html' })),
    late: inTurn(reply('stale'), files),
    locked: (request, response) => (request.headers.token === 'SECRET' ? files : reply('', 401))(request, response),
    moved: (request, response) => reply('', 307, { location: `${other.url}${request.url}&SECRET` })(request, response),
  };

  const server = await startServer((request, response, earlier) =>
    (ANSWERS[request.url.split('?')[1]] ?? files)(request, response, earlier),
  );
  afterAll(() => Promise.all([server.close(), other.close()]));

  return { server, other, prepare: `U=${server.url}\${PWD#${TMP}}; sha256sum a b >S` };
}
