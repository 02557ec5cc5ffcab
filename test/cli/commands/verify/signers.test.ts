// These tests cover how a run requires a signer, by a Sigstore bundle or by a key.

import { sign } from 'node:crypto';
import { afterAll } from 'vitest';
import { GITHUB, newInstance, newKey, pemOf, statement, WORKFLOW } from '../../../signature/sigstore-instance.mjs';
import { A, B, examples } from '../../../support/examples.mjs';
import { filesIn, startServer } from '../../../support/server.mjs';
import { TOP } from '../../../support/shell.mjs';
import { TMP } from '../../../support/sites.mjs';

const server = await startServer(filesIn(TMP));
afterAll(server.close);

const LIST = `${A}  a\n${B}  b\n`;
const OK = 'a: OK\nb: OK\n';
const { root, bundle } = await newInstance();
const [key, stranger] = [newKey(), newKey()];

/** These lie in the folder above the sandbox's files. */
const FILES = {
  root: JSON.stringify(root),
  'of-list': JSON.stringify(await bundle(LIST)),
  'of-a': JSON.stringify(await bundle('alpha\n')),
  'of-both': JSON.stringify(await bundle(statement({ a: 'alpha\n', b: 'beta\n' }))),
  forked: JSON.stringify(await bundle(statement({ c: 'gamma\n' }), { repo: 'other/tool' })),
  key: pemOf(key),
  stranger: pemOf(stranger),
  sig: sign('sha256', Buffer.from(LIST), key.privateKey).toString('base64'),
};

const PREPARE = `${Object.entries(FILES)
  .map(([name, text]) => `echo '${text}' >../${name}`)
  .join('\n')}
U=${server.url}\${PWD#${TMP}}; WHO="--repo owner/tool --trusted-root $HOME/root"; sha256sum a b >SHA256SUMS`;

examples(
  'a bundle beside a manifest',
  [
    ['says who signed', 'sumgate verify --exact $WHO SHA256SUMS', { stdout: OK, stderr: WORKFLOW }],
    ['but not under --quiet', 'sumgate verify --quiet $WHO SHA256SUMS', { stdout: '', stderr: '' }],
    [
      'JSON has the signer',
      `sumgate verify --json --identity ${WORKFLOW} --issuer ${GITHUB} --trusted-root ../root .`,
      { stdout: /"scheme": ?"sigstore"/ },
    ],
    [
      'an unsigned sidecar does not overrule it',
      'echo >a; sha256sum a >a.sha256; sumgate verify $WHO --file a',
      { code: 1 },
    ],
    [
      'a changed manifest',
      'echo >a; sha256sum a b >SHA256SUMS; sumgate verify $WHO SHA256SUMS',
      { code: 4, stdout: '' },
    ],
    ['every manifest needs one', 'md5sum a >MD5SUMS; sumgate verify $WHO .', { code: 4 }],
    [
      'only the one that verified is exempt',
      'touch SHA256SUMS.pem; sumgate verify --exact --quiet $WHO SHA256SUMS',
      { code: 1, stdout: 'SHA256SUMS.pem: FAILED not in manifest\n' },
    ],
    [
      'create does not list it',
      'touch SHA256SUMS.{pem,bundle}; sumgate create . -o SHA256SUMS && cat SHA256SUMS',
      { stdout: LIST },
    ],
    ['another instance', 'sumgate verify --repo owner/tool SHA256SUMS', { code: 4, stderr: '--trusted-root' }],
    ['a root that cannot be used', 'sumgate verify --repo owner/tool --trusted-root a SHA256SUMS', { code: 4 }],
    ['for fetch', 'sumgate fetch $U/a --manifest $U/SHA256SUMS $WHO -o -', { stdout: 'alpha\n', stderr: WORKFLOW }],
    [
      'on the disk, it does not vouch for an embedded manifest',
      'tar -cf x a b SHA256SUMS; sumgate verify --inside x --embedded $WHO',
      { code: 4 },
    ],
    ...['--identity x', '--issuer x', '--trusted-root ../root', '--repo tool', '--signature ../sig'].map((words) => [
      `refuses ${words} alone`,
      `sumgate verify ${words} SHA256SUMS`,
      { code: 2 },
    ]),
  ],
  `${PREPARE}; cp ../of-list SHA256SUMS.sigstore.json`,
);

examples(
  'a bundle as the manifest',
  [
    [
      'is about the file that it is named after',
      'cp ../of-a a.sigstore.json; sumgate verify $WHO a.sigstore.json',
      { stdout: 'a: OK\n' },
    ],
    ['is found beside a file', 'cp ../of-a a.bundle; sumgate verify $WHO --file a', { stdout: 'a: OK\n' }],
    ['gates a folder', 'rm SHA256SUMS; sumgate verify --exact --root . $WHO ../of-both', { stdout: OK }],
    ['holds each subject to its name', 'cp b a; sumgate verify --root . $WHO ../of-both', { code: 1 }],
    [
      'does not overrule a list that is named with it',
      'echo "$B  a" >L; sumgate verify --file a ../of-both L',
      { code: 1, stdout: 'a: FAILED\n' },
    ],
    ['matches a stream by its digest', 'sumgate verify $WHO --file - -o - ../of-both <b', { stdout: 'beta\n' }],
    ['holds it to the subject that --as names', 'sumgate verify $WHO --file b --as a ../of-both', { code: 1 }],
    [
      'matches a download by its digest',
      'mv b c; sumgate fetch $U/c $WHO --manifest ../of-both -o -',
      { stdout: 'beta\n' },
    ],
    [
      'one line of several will do',
      'cat ../forked ../of-both >x.jsonl; sumgate verify $WHO --file b x.jsonl',
      { stdout: 'b: OK\n' },
    ],
    [
      "a stranger's line does not count",
      'echo gamma >c; cat ../forked ../of-both >x.jsonl; sumgate verify $WHO --file c x.jsonl',
      { code: 1 },
    ],
    [
      'with no signer named, a note says so',
      'sumgate verify --file a ../of-a',
      { stderr: 'signature was not checked' },
    ],
    [
      "the list's own bundle gets a hint to name the list",
      'cp ../of-list SHA256SUMS.sigstore.json; sumgate verify $WHO --file a SHA256SUMS.sigstore.json',
      { code: 1, stderr: /name.* SHA256SUMS|SHA256SUMS\b.*name/ },
    ],
  ],
  PREPARE,
);

examples(
  '--key',
  [
    [
      'any one may have signed',
      'sumgate verify --key ../stranger --key ../key SHA256SUMS',
      { stdout: OK, stderr: 'pem' },
    ],
    ['one that cannot be read is not passed over', 'sumgate verify --key ../key --key none SHA256SUMS', { code: 4 }],
    [
      'from a pipe, for two manifests',
      'cp SHA256SUMS L; cp ../sig L.sig; sumgate verify --quiet --key <(cat ../key) SHA256SUMS L',
      { stdout: '' },
    ],
    ['a signature on a site', 'sumgate verify --key ../key --signature $U/SHA256SUMS.sig <SHA256SUMS', { stdout: OK }],
    ['a signature that the site lacks', 'rm *.sig; sumgate verify --key ../key $U/SHA256SUMS', { code: 4 }],
    [
      'a signature named as the manifest',
      'sumgate verify --key ../key SHA256SUMS.sig',
      { code: 4, stderr: /name the manifest/ },
    ],
    [
      'an idle shard still needs the signature',
      'sumgate verify --key ../stranger --shard 1/99 SHA256SUMS',
      { code: 4 },
    ],
    [
      'a minisign key as it is printed',
      `cd '${TOP}fixtures'; sumgate verify --key "$(tail -1 signed/minisign.pub)" --signature signed/SHA256SUMS.minisig sample/SHA256SUMS`,
      { stderr: 'minisign' },
    ],
  ],
  `${PREPARE}; cp ../sig SHA256SUMS.sig`,
);
