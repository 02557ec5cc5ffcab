/** Loads a dependency at the moment of need, so that a run which does not use it does not pay for it. */
export function load<T>(specifier: string): T {
  return process.getBuiltinModule('node:module').createRequire(import.meta.filename)(specifier);
}

/** A built file. Every source file and every bundle that asks lies two folders below the package's top. */
export function builtFile(name: string): string {
  return process.getBuiltinModule('node:path').join(import.meta.filename, '../../../dist', name);
}
