// These tests cover how any command writes its outputs. Two never share a file, a blocked one yields to a signal, and a
// rename is synced.

import { examples } from '../support/examples.mjs';
import { onLinux } from '../support/shell.mjs';

examples('two outputs that are one file', [
  ['through a link', 'ln -s SHA256SUMS SHA512SUMS; sumgate create a -o SHA256SUMS -o SHA512SUMS', { code: 2 }],
  ['through a linked folder', 'ln -s . d; sumgate create a --root . -o S -o d/S', { code: 2, stderr: 'one file' }],
  ['two reports', 'ln -s r.json r.xml; sha256sum a | sumgate verify --report r.json --report r.xml', { code: 2 }],
]);

const signalled = (line, signal = 'TERM') => `timeout -s ${signal} -k 20 --preserve-status 2 ${line}`;
const FULL_PIPE = 'mkfifo p; exec 3<>p; head -c 65536 /dev/zero >&3';

examples('a signal ends a run whose output blocks', [
  ['a FIFO with no reader', `mkfifo p; ${signalled('sumgate create a -o p')}`, { code: 143 }],
  ['a full FIFO', `${FULL_PIPE}; ${signalled('sumgate create a -o p', 'INT')}`, { code: 130, skip: !onLinux }],
  ['stdout', `${FULL_PIPE}; ${signalled('sumgate stamp a')} >&3`, { code: 143, skip: !onLinux }],
  ['stderr', `${FULL_PIPE}; ${signalled('sumgate create a -o S')} 2>&3`, { code: 143, skip: !onLinux }],
]);

examples('after a rename', [
  [
    'the folder is synced',
    'mkdir d; strace -f -y -o ../log -e trace=fsync,rename,renameat,renameat2 sumgate create --root . a -o d/S; grep -A9 rename ../log',
    { stdout: /fsync\(\d+<[^>]*\/work\/d>/, needs: ['strace'] },
  ],
]);
