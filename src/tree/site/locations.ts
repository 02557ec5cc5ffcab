/** From a manifest's names to locations, and from locations to the URLs that may be asked for. */

import { type Name, nameBytes, plainName } from '../../model/name.js';
import { percentDecoded, shownUrl } from '../../model/url.js';
import type { Location, Unread } from '../tree.js';

/** A proxy and the server behind it may each decode a path. No real name is encoded this many times. */
const MOST_DECODINGS = 8;

/** An absolute name, or a part that is `.` or `..`, with either slash. Java's servers drop what follows a `;`. */
const LEAVES_ROOT = /^[/\\]|^[a-z]:[/\\]|(?:^|[/\\])\.\.?(?:[/\\;\0]|$)/i;

/** A folder on a site as it was typed. Its URL keeps the secrets that its location lacks. */
export interface Root {
  url: URL;
  /** It ends with `/`. */
  location: Location;
}

export function asFolder(location: Location): Location {
  return location.endsWith('/') ? location : `${location}/`;
}

export function rootAt(url: URL): Root {
  return { url: new URL(url), location: asFolder(shownUrl(url)) };
}

/** The bytes of each part are percent-encoded. An absolute or `..` name keeps its shape, so `urlOf` can refuse it. */
export function locationOf(folder: Location, name: Name): Location {
  const escaped = (text: string): string => nameBytes(text).toString('hex').toUpperCase().replace(/../g, '%$&');
  return folder + plainName(name).replace(/[^\w.~/-]+/g, escaped);
}

function staysInside(path: string): boolean {
  if (path.includes('//')) return false;
  let text = path;
  for (let round = 0; round < MOST_DECODINGS; round++) {
    const decoded = percentDecoded(text);
    if (decoded === text) return !LEAVES_ROOT.test(text);
    if (LEAVES_ROOT.test(text)) return false;
    text = decoded;
  }
  return false;
}

function hasSecrets({ url }: Root): boolean {
  return url.search !== '' || url.username !== '' || url.password !== '';
}

/** The root whose secrets go with a request: the asking tree's own if it has any, or else the nearest that has. */
function rootOf(location: Location, own: Root, roots: readonly Root[]): Root | undefined {
  const holds = (root: Root): boolean => location.startsWith(root.location);
  const nearestFirst = roots.filter(holds).sort((a, b) => b.location.length - a.location.length);
  const candidates = holds(own) ? [own, ...nearestFirst] : nearestFirst;
  return candidates.find(hasSecrets) ?? candidates[0];
}

/** The URL to ask for, with its root's secrets. A location that is not inside one of the roots has none. */
export function urlOf(location: Location, own: Root, roots: readonly Root[]): URL | Unread {
  const root = rootOf(location, own, roots);
  const path = location.slice(root?.location.length);
  if (!root || !staysInside(path)) {
    return { kind: 'unreadable', reason: 'on a site, a name may not be absolute or lead through . or ..' };
  }
  if (path === '') return { kind: 'unreadable', reason: 'it is the root itself, not a file' };
  const url = new URL(root.url);
  url.pathname = asFolder(url.pathname) + path;
  return url;
}
