/** Where a member lands when it is unpacked: its name once stripped, and the other names that some unpackers use. */

import { type Name, plainName } from '../../model/name.js';
import type { Member } from './member.js';

/** A name less its first parts, counted as tar does: `.` is a part, and a run of slashes is one separator. */
export function stripped(name: Name, count: number): Name {
  let start = 0;
  for (let part = 0; part < count; part++) {
    while (name[start] === '/') start++;
    start = name.indexOf('/', start);
    if (start < 0) return '';
  }
  while (name[start] === '/') start++;
  while (name.startsWith('./', start) && name[start + 2] !== '/') start += 2;
  return plainName(name.slice(start));
}

/** Where unpackers put an absolute or `..` member: they drop each `..`, follow it, or drop all up to the last one. */
export function landingPlaces(name: Name, strip: number): Name[] {
  const tamed = (wild: Name): Name[] => {
    const parts = wild.split('/');
    const followed: Name[] = [];
    for (const part of plainName(wild).split('/')) {
      if (part === '..') followed.pop();
      else followed.push(part);
    }
    const ways = [parts.filter((part) => part !== '..'), followed, parts.slice(parts.lastIndexOf('..') + 1)];
    return ways.map((way) => way.join('/'));
  };
  // bsdtar counts a leading slash as a part, and GNU tar does not.
  const counts = name.startsWith('/') && strip > 0 ? [strip, strip - 1] : [strip];
  const places = counts.flatMap((count) => [
    ...tamed(name).map((tame) => stripped(tame, count)),
    ...tamed(stripped(name, count)).map((tame) => stripped(tame, 0)),
  ]);
  return [...new Set(places)];
}

/** A device's prefix such as `//?/`, and then any run of drives, slashes and dot folders. */
const WINDOWS_ROOT = /^(?:[/\\]{2}(?:\?[/\\]UNC|[.?])[/\\])?(?:[a-z]:|[/\\](?:\.\.?(?=[/\\]))?)*/i;

/** A member's other names. On every system, bsdtar drops what Windows would take for a root, so `C:a` becomes `a`. */
export function withDrivelessAliases({ name, aliases = [] }: Member, strip: number): Name[] {
  if (aliases.length === 0 && !/[:\\]|^\/\//.test(name)) return aliases;
  // bsdtar does that after it has stripped the name. The parts that are put back are only there to be stripped again.
  const rests = [name, ...aliases].map((one) => (strip > 0 ? stripped(one, strip) : one));
  const driveless = rests.filter((rest) => WINDOWS_ROOT.exec(rest)?.[0]).map((rest) => rest.replace(WINDOWS_ROOT, ''));
  return [...aliases, ...driveless.map((rest) => 'x/'.repeat(strip) + rest)];
}
