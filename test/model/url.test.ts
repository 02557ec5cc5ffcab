import { describe, expect, test } from 'vitest';
import {
  folderUrl,
  isRemotePlainHttp,
  parseHeaders,
  parseUrl,
  plainFileName,
  servedName,
  shownUrl,
} from '../../src/model/url.js';

/** Everything that a user could see of the usage error which a call throws. */
function refusal(call) {
  try {
    call();
  } catch (error) {
    expect(error.code).toBe('USAGE');
    return [error.message, ...error.hints, error.cause].join('\n');
  }
  throw new Error('it was not refused');
}

describe('a typed word', () => {
  test.for(['http://example.org', 'HTTPS://example.org/a b', 'https://[::1]:8/'])('%s is a URL', (word) => {
    expect(parseUrl(word)).toEqual(new URL(word));
  });

  test.for(['a', 'C:\\a', 'http:a', 'https:/a', './http://a', 'file:///a', ''])('"%s" is a path', (word) => {
    expect(parseUrl(word)).toBeUndefined();
  });

  test.for(['https:///secret', 'https://me:secret/x@example.org/', 'http://a\\secret@b/', 'http://a:99999/?secret'])(
    '%s is refused, and is not quoted',
    (word) => expect(refusal(() => parseUrl(word))).not.toContain('secret'),
  );
});

test('a shown URL has no secrets, and its folder keeps them', () => {
  const url = new URL('https://me:pw@example.org:8443/v1/SHA256SUMS?token=t#part');
  expect(shownUrl(url)).toBe('https://example.org:8443/v1/SHA256SUMS');
  expect(folderUrl(url).href).toBe('https://me:pw@example.org:8443/v1/?token=t');
});

describe('the last part', () => {
  const url = (part) => new URL(`https://example.org/v1/${part}?name=other`);

  test.for([
    ['tool.tgz', 'tool.tgz'],
    ['50%25%20off+%C3%A9', '50% off+é'],
    ['100%', '100%'],
    ['%252F', '%2F'],
    ['tool_1%3a2.deb', 'tool_1:2.deb'],
    ['caf%E9', 'caf\udce9'],
  ])('of %s is %s', ([part, name]) => expect(plainFileName(url(part), 'linux')).toBe(name));

  test.for(['', '%2e%2e', '..%2Fa', '%2Fetc', '..%5Ca', '-', 'a%00', 'a%0A', '%1B[2J', 'a%9B', 'x'.repeat(256)])(
    '"%s" is no file name',
    (part) => expect(plainFileName(url(part), 'linux')).toBeUndefined(),
  );

  test.for(['a:stream', 'NUL', 'com1.txt', 'a.', 'a%20', 'a%3F'])('%s is none on Windows', (part) => {
    expect(plainFileName(url(part), 'win32')).toBeUndefined();
    expect(plainFileName(url(part), 'linux')).toBe(decodeURIComponent(part));
  });

  test('can still choose an entry', () => expect(servedName(url('a%2Fb'))).toBe('a/b'));
});

test('plain http from another machine', () => {
  const local = ['localhost', 'LOCALHOST:81', '127.0.0.1', '127.9.9.9', '127.1', '[::1]', '[::ffff:127.0.0.1]'];
  const remote = ['example.org', '192.0.2.1', '127.0.0.1.example.org', 'localhost.example.org', '[2001:db8::1]'];
  expect([...local, ...remote].filter((host) => isRemotePlainHttp(new URL(`http://${host}/`)))).toEqual(remote);
  expect(isRemotePlainHttp(new URL('https://example.org/'))).toBe(false);
});

describe('headers', () => {
  test('are read as people save them', () => {
    const lines = ['\ufeffAuthorization: Bearer a:b\r', '', '# note', ' X-A:1 ', 'x-a:\t2', 'Cookie: a', 'Cookie: b'];
    expect(parseHeaders(lines)).toEqual({ authorization: 'Bearer a:b', 'x-a': '1, 2', cookie: 'a; b' });
  });

  test.for(['secret', 'Bearer secret: x', ': secret', 'A: secret\r\nB: c', 'Proxy-Authorization: secret'])(
    '%j is refused, and is not quoted',
    (line) => expect(refusal(() => parseHeaders([line]))).not.toContain('secret'),
  );
});
