// Preloaded by the build: when the command exits, saves its front end's bytecode in $BYTECODE_FILE.

const { writeFileSync } = require('node:fs');
const vm = require('node:vm');

vm.Script = class extends vm.Script {
  constructor(source, options) {
    super(source, options);
    process.on('exit', () => writeFileSync(process.env.BYTECODE_FILE, this.createCachedData()));
  }
};
