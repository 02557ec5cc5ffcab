/// <reference path="./undici.d.ts" />

/**
 * Makes a connection that is reset count as broken. A body with neither a length nor chunks ends when its connection
 * does, and undici takes a reset for such an end. Half a manifest would then pass for the whole.
 */

import type { Socket } from 'node:net';
import type { buildConnector, Dispatcher, Pool as PoolType } from 'undici';
import newConnector from 'undici/lib/core/connect.js';
import Pool from 'undici/lib/dispatcher/pool.js';

/** Any code but ECONNRESET makes undici fail the request. */
function broken(): Error {
  return Object.assign(new Error('the connection was reset'), { code: 'ECONNABORTED' });
}

/**
 * When a reset arrives together with the last data, libuv reports a plain end of the stream. The system still knows:
 * a socket that was reset has no peer any more, and one that the peer has only closed still has.
 */
function hasLostPeer(socket: Socket): boolean {
  return socket.localAddress !== undefined && socket.remoteAddress === undefined;
}

/** The events are changed before any listener gets them, since undici's listeners end the body at once. */
function failOnReset(socket: Socket): void {
  const emit = socket.emit.bind(socket) as (event: string | symbol, ...values: unknown[]) => boolean;
  socket.emit = (event: string | symbol, ...values: unknown[]): boolean => {
    if (event === 'error' && (values[0] as NodeJS.ErrnoException).code === 'ECONNRESET') return emit(event, broken());
    if (event !== 'end' || !hasLostPeer(socket)) return emit(event, ...values);
    socket.destroy(broken());
    return true;
  };
}

/** An agent's `factory`. Every connection comes through it, whether it is direct, to a proxy or through a tunnel. */
export function newPool(origin: string | URL, options: PoolType.Options): Dispatcher {
  const open = typeof options.connect === 'function' ? options.connect : newConnector(options.connect ?? {});
  const connect: buildConnector.connector = (target, done) =>
    open(target, (...result) => {
      if (result[1]) failOnReset(result[1]);
      done(...result);
    });
  return new Pool(origin, { ...options, connect });
}
