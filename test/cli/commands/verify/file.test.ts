// These tests cover how `verify --file` finds the manifest and the entry for one file, and how `--as` chooses another.

import { A_OK } from '../../../support/commands.mjs';
import { examples } from '../../../support/examples.mjs';

examples(
  '--file',
  [
    ['only that file', 'rm b; sumgate verify --file a S', A_OK],
    ['a file that is not listed', 'cp a c; sumgate verify -f c S', { code: 1, stdout: 'c: FAILED not in manifest\n' }],
    [
      'a file that is not there, even under --ignore-missing',
      'rm a; sumgate verify --ignore-missing -f a -f b S',
      { code: 1 },
    ],
    [
      'a folder with no manifest, beside a good one',
      'mkdir d; sumgate verify -f a S d',
      { code: 3, stderr: 'no manifest' },
    ],
    ["the publisher's build folder", 'echo "$A  C:\\\\build\\\\a" >S; sumgate verify -f a S', A_OK],
    ['the path beats the base name', 'printf "$B  x/a\\n$A  a\\n" >S; sumgate verify -f a S', A_OK],
    [
      'base names that disagree',
      'printf "$B  x/a\\n$A  y/a\\n" >S; sumgate verify -f a S',
      { code: 3, stdout: '', stderr: 'digests differ' },
    ],
    [
      'base names that agree in their digests but not in their modes',
      'printf "#mtree\\n./x/a mode=644 sha256=$A\\n./y/a mode=755 sha256=$A\\n" >S; sumgate verify -f a S',
      { code: 3, stdout: '', stderr: 'described differently' },
    ],
    ['a digest alone fits any name', 'echo $A >other.sha256; sumgate verify -f a other.sha256', A_OK],
    ['so does a lone entry named -', 'sha256sum <a >S; sumgate verify -f a S', A_OK],
    ['the sidecar is found', 'echo $A >a.sha256; sumgate verify -f a', { ...A_OK, stderr: 'using a.sha256' }],
    ['a wrong sidecar is not passed over', 'echo $B >a.sha256; mv S SHA256SUMS; sumgate verify -f a', { code: 1 }],
    [
      'or a manifest above',
      'mkdir d; mv a d; sha256sum d/a >SHA256SUMS; cd d; sumgate verify -f a',
      { ...A_OK, stderr: 'using ../SHA256SUMS' },
    ],
    [
      'a manifest of its path beats one of a namesake',
      'mkdir x; cp b x/a; sha512sum x/a >SHA512SUMS; mv S SHA256SUMS; cp b a; sumgate verify -f a',
      { code: 1, stderr: 'using SHA256SUMS' },
    ],
    [
      'a damaged manifest is not passed over in silence',
      'md5sum a >MD5SUMS; echo "${A:1}  a" >SHA256SUMS; sumgate verify --strict -f a',
      { code: 3, stderr: '63 digits' },
    ],
    ["GoReleaser's list is found", 'mv S app_1.0_checksums.txt; sumgate verify -f a', A_OK],
    [
      'a digest alone counts beside a list',
      'sha512sum <b | cut -c-128 >download.sha512; sumgate verify -f a S download.sha512',
      { code: 1 },
    ],
    ["but not when it is another file's", 'echo $B >b.sha256; sumgate verify -f a S b.sha256', A_OK],
    ...['SHA2-256(stdin)= $A', '(stdin)= $A', '$A  /dev/stdin', 'sha256: $A'].map((line) => [
      line,
      `echo "${line}" >a.sha256; sumgate verify -f a`,
      A_OK,
    ]),
    ['a manifest on stdin needs -', 'sumgate verify -f a <S', { code: 3, stderr: '- for standard input' }],
    ['a piped one is not ignored in silence', 'echo $A >a.sha256; : | sumgate verify -f a', { stderr: 'is not read' }],
    ['a renamed file', 'cp a c; sumgate verify -f c S', { code: 1, stderr: 'no entry is called c' }],
    ['a digest as the operand', 'sumgate verify -f a $A', { code: 3, stderr: '--expect' }],
    ['and works with it', 'sumgate verify -f a - <S', A_OK],
  ],
  'sha256sum a b >S',
);

examples(
  '--as',
  [
    ["overrules the file's own entry", 'sumgate verify --file a --as b S', { code: 1 }],
    [
      'names a stream, whatever its output is called',
      'sumgate verify --file - --as a -o b S <a >&2 && cat b',
      { stdout: 'alpha\n' },
    ],
    ['finds the manifest', 'mv S SHA256SUMS; mv a c; sumgate verify --file c --as a', { stdout: 'c: OK\n' }],
    [
      'chooses between namesakes',
      'printf "$B  x/c\\n$A  y/c\\n" | sumgate verify --file a --as y/c -',
      { stdout: 'a: OK\n' },
    ],
    [
      'does not stand for an entry in another folder',
      'echo "$A  x/c" | sumgate verify --file a --as y/c -',
      { code: 1 },
    ],
    ...['my file', '-x', "it's"].map((name) => [
      `the hint can be pasted, for ${name}`,
      `echo "$A  ${name}" >S; sumgate verify --file a S 2>said && exit 9; eval "sumgate verify --file a S $(grep -o -e '--as.*' said)"`,
      { stdout: 'a: FAILED not in manifest\na: OK\n' },
    ]),
    ...['S', '-f a -f b S', '-f a --expect $A'].map((words) => [
      `refuses ${words}`,
      `sumgate verify --as a ${words}`,
      { code: 2 },
    ]),
  ],
  'sha256sum a b >S',
);
