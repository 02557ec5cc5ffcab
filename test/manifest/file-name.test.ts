import { expect, test } from 'vitest';
import { isManifestName, sidecarTarget, statedAlgorithm } from '../../src/manifest/file-name.js';

const STATED = {
  sha256: [
    ...['SHA256SUMS', 'SHASUMS256.txt', 'SHASUMS256.txt.asc', 'sha256.txt', 'CHECKSUM.SHA256', 'sha256sum.txt'],
    ...['app.md5.sha256', 'SHA256SUMS-1.2.3', 'CHECKSUM.SHA256-FreeBSD-14.0-RELEASE-amd64', 'md5/SHA-256SUMS'],
  ],
  sha512: ['app.tgz.sha512', 'app.sha512sum'],
  'sha512-256': ['a.sha512-256'],
  'sha3-256': ['SHA3-256SUMS'],
  md5: ['MD5SUMS', 'manifest-md5.txt', 'coreutils.md5sums'],
  blake2b: ['B2SUMS'],
  blake3: ['B3SUMS', 'a.b3'],
  crc32: ['x.sfv'],
};

test.each(Object.entries(STATED).flatMap(([algorithm, names]) => names.map((name) => [name, algorithm])))(
  '%s states %s',
  (name, algorithm) => expect(statedAlgorithm(name)).toBe(algorithm),
);

test.each(['md5.js', 'sha256.c', 'CHECKSUMS', 'sha256/list', 'cmd5', 'app-b2.txt'])('%s states none', (name) =>
  expect(statedAlgorithm(name)).toBeUndefined(),
);

test('sidecars and manifests are told by name', () => {
  expect(['d/app.tgz.sha256', 'SHA256SUMS', '.md5'].map(sidecarTarget)).toEqual(['app.tgz', undefined, undefined]);
  expect(['CHECKSUMS', 'checksums.txt', 'README', 'md5.js'].filter(isManifestName)).toEqual([
    'CHECKSUMS',
    'checksums.txt',
  ]);
});
