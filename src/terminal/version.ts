import { load } from '../model/load.js';

export function version(): string {
  return load<{ version: string }>('../../package.json').version;
}
