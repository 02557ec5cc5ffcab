import type { Name } from '../../../model/name.js';

/** Linux follows at most this many links in one path. */
const MOST_LINKS = 40;

/**
 * The name that a path leads to when a manifest's own links are followed, whatever the disk has now. `targets` has
 * each listed link. There is no such name if a link has no target, leads out of the root, or is part of a loop.
 */
export function followLinks(name: Name, targets: ReadonlyMap<Name, Name | undefined>): Name | undefined {
  const reached: Name[] = [];
  let rest = name.split('/');
  let followed = 0;
  for (let part = rest.shift(); part !== undefined; part = rest.shift()) {
    const here = [...reached, part].join('/');
    if (part === '..') {
      if (reached.pop() === undefined) return undefined;
    } else if (targets.has(here)) {
      const target = targets.get(here);
      if (target === undefined || target.startsWith('/') || ++followed > MOST_LINKS) return undefined;
      rest = target.split('/').concat(rest);
    } else if (part !== '' && part !== '.') reached.push(part);
  }
  return reached.join('/');
}
