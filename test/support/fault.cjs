// Preloaded into the command, to make the machine misbehave in the way that $FAULT names.

const fs = require('node:fs');
const threads = require('node:worker_threads');

function before(call, step) {
  const real = fs[call];
  fs[call] = (...words) => {
    step(...words);
    return real(...words);
  };
}

function fail(code, errno) {
  throw Object.assign(new Error(code), { code, errno });
}

/** Only the file `large` is read at such a position. */
const inMidFile = (step) => before('readSync', (_fd, _buffer, _at, _length, position) => position > 500_000 && step());
const onceWriting = (step) => before('fsync', step);

const FAULTS = {
  read: () => inMidFile(() => fail('EIO', -5)),
  shrink: () => inMidFile(() => fs.truncateSync('large', 600_000)),
  'file-vanishes': () => before('openSync', (path) => path === 'b' && fs.rmSync('b')),
  'folder-vanishes': () => before('readdirSync', (path) => /d$/.test(path) && fs.renameSync('d', '../gone')),
  full: () => before('writeSync', (fd) => fd > 2 && fail('ENOSPC', -28)),
  signal: () => onceWriting(() => process.kill(process.pid, process.env.SIGNAL)),
  fips: () => require('node:crypto').setFips(true),
  worker: () => {
    threads.Worker = class extends threads.Worker {
      constructor(...words) {
        super(...words);
        this.once('online', () => this.terminate());
      }
    };
  },
  'no-optional': () => {
    const modules = require('node:module');
    const load = modules._load;
    modules._load = (name, ...rest) => (name.startsWith('@') ? fail('MODULE_NOT_FOUND') : load(name, ...rest));
  },
};

if (threads.isMainThread) FAULTS[process.env.FAULT]();
