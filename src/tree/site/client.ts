/// <reference path="./undici.d.ts" />

/** One GET with its redirects, direct or through a proxy. Only this file decides which origin gets which secret. */

import type { Dispatcher } from 'undici';
// undici's entry point installs a global dispatcher, which would take over the `fetch` of a program that uses us.
import methods from 'undici/lib/api/index.js';
import EnvHttpProxyAgent from 'undici/lib/dispatcher/env-http-proxy-agent.js';
import { nextTurn, throwIfAborted } from '../../async/pace.js';
import { attempt, outOfMemory } from '../../files/system-error.js';
import { usageError } from '../../model/error.js';
import { nameBytes } from '../../model/name.js';
import { isHttp, percentDecoded } from '../../model/url.js';
import { Fault, networkFault, silence, statusFault } from './fault.js';
import { newPool } from './resets.js';

const MOST_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];
const OUR_HEADERS = { 'user-agent': 'sumgate', accept: '*/*', 'accept-encoding': 'identity' };

/** Node's own limit is 16 KiB, which a site's cookies and content policy can pass. */
const MOST_HEADER_BYTES = 2 ** 18;

/** Node would leave an address for the next one after 250 ms, which is too soon for a distant host. */
const BOTH_FAMILIES = { autoSelectFamily: true, autoSelectFamilyAttemptTimeout: 2000 };

type Response = Dispatcher.ResponseData;

export interface ClientSettings {
  typed: readonly URL[];
  /** With lower-case names. */
  headers: Record<string, string>;
  timeoutMs: number;
}

/** A successful answer. Its body must be read to the end or left, or else the request's signal must fire. */
export interface Answer {
  /** The bytes as sent. It throws a `Fault` if they do not all arrive. */
  body: AsyncIterable<Uint8Array>;
  length: number | undefined;
  /** The value of `Content-Encoding`. */
  encoding: string;
}

/** The lower-case spelling wins, and an empty value counts as none. */
function setting(name: string): string {
  return (process.env[name.toLowerCase()] || process.env[name] || '').trim();
}

/** As for curl, a proxy with no scheme speaks http. The value is never shown, since it may hold a password. */
function proxyIn(name: string): string {
  const value = setting(name);
  if (value === '') return '';
  const url = attempt(() => new URL(value.includes('://') ? value : `http://${value}`));
  if (!url || !isHttp(url) || attempt(() => decodeURIComponent(url.username + url.password)) === undefined) {
    throw usageError(`${name} is not the URL of an http or https proxy`);
  }
  return new URL('/', url).href;
}

/** When `closed` fires, every socket is destroyed, even one that is still connecting. */
function newAgent(timeoutMs: number, closed: AbortSignal): Dispatcher {
  // As the entry point does, this gives `request` and `connect` to the base class of all undici's dispatchers.
  Object.assign(Object.getPrototypeOf(Object.getPrototypeOf(EnvHttpProxyAgent)).prototype, methods);
  // Stating `rejectUnauthorized` keeps NODE_TLS_REJECT_UNAUTHORIZED from turning the check off.
  const socket = { rejectUnauthorized: true, timeout: timeoutMs, signal: closed, ...BOTH_FAMILIES };
  return new EnvHttpProxyAgent({
    httpProxy: proxyIn('HTTP_PROXY'),
    httpsProxy: proxyIn('HTTPS_PROXY'),
    // undici knows an IPv6 address only in brackets.
    noProxy: setting('NO_PROXY').replace(/(?<![^\s,])[\da-f]*:[\da-f]*:[\da-f:]*(?![^\s,])/gi, '[$&]'),
    // Proxies commonly allow a tunnel only to port 443, so plain http is forwarded.
    proxyTunnel: false,
    maxHeaderSize: MOST_HEADER_BYTES,
    connect: socket,
    proxyTls: socket,
    factory: newPool,
  });
}

function headerOf({ headers }: Response, name: string): string | undefined {
  const value = headers[name];
  return Array.isArray(value) ? value.join(', ') : value;
}

function hasCredentials(url: URL): boolean {
  return url.username !== '' || url.password !== '';
}

function redirectTarget(from: URL, location: string): URL {
  // A header's text has one character for each byte, and some servers send a name's UTF-8 unescaped.
  const escaped = location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
  const to = URL.canParse(escaped, from.href) ? new URL(escaped, from) : undefined;
  if (!to || !isHttp(to)) throw new Fault('it redirects to something that is not an http or https URL');
  if (from.protocol === 'https:' && to.protocol === 'http:') throw new Fault('it redirects from https to http');
  return to;
}

/** A short body has arrived by the next turn, and then the connection can be used again. No other is waited for. */
async function discard({ body }: Response): Promise<void> {
  body.resume();
  await nextTurn();
  body.destroy();
}

export class HttpClient {
  readonly #settings: ClientSettings;
  readonly #agent: Dispatcher;

  /** The client holds its connections until `closed` fires. */
  constructor(settings: ClientSettings, closed: AbortSignal) {
    this.#settings = settings;
    this.#agent = newAgent(settings.timeoutMs, closed);
    closed.addEventListener('abort', () => this.#agent.destroy().catch(() => {}));
  }

  /** Throws a `Fault` unless the last answer is the whole file. */
  async get(asked: URL, signal: AbortSignal): Promise<Answer> {
    let url = asked;
    try {
      for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
        const response = await this.#send(url, this.#headersFor(url.origin, asked), signal);
        if (response.statusCode === 200 || response.statusCode === 203) return this.#answerOf(response, signal);
        await discard(response);
        const location = REDIRECTS.includes(response.statusCode) ? headerOf(response, 'location') : undefined;
        if (location === undefined) throw statusFault(response.statusCode, headerOf(response, 'retry-after'));
        url = redirectTarget(url, location);
      }
      throw new Fault(`it redirects more than ${MOST_REDIRECTS} times`);
    } catch (error) {
      if (!(error instanceof Fault) || url.origin === asked.origin) throw error;
      throw new Fault(`${error.message} (redirected to ${url.origin})`, error.traits);
    }
  }

  /** A user and password that a redirect states are never sent, and a typed `Authorization` wins over a URL's. */
  #headersFor(origin: string, asked: URL): Record<string, string> {
    const typed = this.#settings.typed.filter((url) => url.origin === origin);
    const headers: Record<string, string> = { ...OUR_HEADERS };
    const login = (asked.origin === origin ? [asked, ...typed] : typed).find(hasCredentials);
    if (login) {
      const pair = nameBytes(percentDecoded(`${login.username}:${login.password}`));
      headers.authorization = `Basic ${pair.toString('base64')}`;
    }
    if (typed.length === 0) return headers;
    for (const [name, value] of Object.entries(this.#settings.headers)) {
      headers[name] = nameBytes(value).toString('latin1');
    }
    return headers;
  }

  /** undici heeds neither a signal nor its timeouts while it waits for a proxy's tunnel, so the wait is bounded here. */
  async #send(url: URL, headers: Record<string, string>, signal: AbortSignal): Promise<Response> {
    throwIfAborted(signal);
    const { timeoutMs } = this.#settings;
    const request = new AbortController();
    const stop = (): void => request.abort();
    const timer = setTimeout(stop, timeoutMs);
    signal.addEventListener('abort', stop);
    try {
      const response = await new Promise<Response>((resolve, reject) => {
        request.signal.addEventListener('abort', reject);
        const target = { method: 'GET', origin: url.origin, path: url.pathname + url.search, headers };
        const limits = { signal: request.signal, headersTimeout: 0, bodyTimeout: timeoutMs };
        this.#agent.request({ ...target, ...limits }).then(resolve, reject);
      });
      // An error that comes before the body is read is thrown when it is read.
      response.body.on('error', () => {}).on('close', () => signal.removeEventListener('abort', stop));
      return response;
    } catch (error) {
      signal.removeEventListener('abort', stop);
      throwIfAborted(signal);
      throw outOfMemory(error) ?? (request.signal.aborted ? silence(timeoutMs) : networkFault(error, timeoutMs));
    } finally {
      clearTimeout(timer);
    }
  }

  #answerOf(response: Response, signal: AbortSignal): Answer {
    const { timeoutMs } = this.#settings;
    async function* body(): AsyncGenerator<Uint8Array> {
      try {
        yield* response.body;
      } catch (error) {
        throwIfAborted(signal);
        throw outOfMemory(error) ?? networkFault(error, timeoutMs);
      }
    }
    const length = headerOf(response, 'content-length');
    const encoding = headerOf(response, 'content-encoding') ?? '';
    return { body: body(), length: length === undefined ? undefined : Number(length), encoding };
  }
}
