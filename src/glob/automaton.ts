/**
 * Matches one segment of a name, reading each character once. We have our own matcher because npm's compile to
 * regular expressions, which backtrack: with picomatch, `*(*).txt` does not end on a name of 45 bytes.
 *
 * Tokens become a graph of nodes, and a state is the set of nodes that the text so far can have reached (Thompson's
 * construction). A `!(...)` is a node that carries the state of its own content. The steps between states are cached,
 * so an ordinary glob soon costs one look-up for each character.
 */

import type { Token } from './syntax.js';

type Node =
  | { kind: 'end'; id: number }
  | { kind: 'character'; id: number; test: (code: number) => boolean; next: Node }
  | { kind: 'fork'; id: number; branches: Node[] }
  | { kind: 'not'; id: number; content: State; next: Node };

interface State {
  id: number;
  nodes: Node[];
  accepts: boolean;
  steps: Map<number, State>;
}

/** The cache is emptied when its steps lead to this many nodes in all, which bounds its memory. */
const CACHE_LIMIT = 1_000_000;

const END: Node = { kind: 'end', id: 0 };

/** Returns a test of whether a whole text matches any one of these lists of tokens. */
export function compileTokens(choices: Token[][]): (text: string) => boolean {
  const states = new Map<string, State>();
  const statesWithSteps = new Set<State>();
  let cacheSize = 0;
  let lastId = 0;

  const fork = (branches: Node[]): Node & { kind: 'fork' } => ({ kind: 'fork', id: ++lastId, branches });

  function anyOf(lists: Token[][], next: Node): Node {
    return fork(lists.map((tokens) => tokens.reduceRight((rest, token) => nodeFor(token, rest), next)));
  }

  function nodeFor(token: Token, next: Node): Node {
    if (token.kind === 'character') return { kind: 'character', id: ++lastId, test: token.test, next };
    switch (token.operator) {
      case '@':
        return anyOf(token.choices, next);
      case '?':
        return fork([anyOf(token.choices, next), next]);
      case '!':
        return { kind: 'not', content: stateOf([anyOf(token.choices, END)]), id: ++lastId, next };
      case '*':
      case '+': {
        const again = fork([next]);
        const once = anyOf(token.choices, again);
        again.branches.push(once);
        return token.operator === '+' ? once : again;
      }
    }
  }

  /** The state of these nodes and of all that they reach without reading a character. It empties `pending`. */
  function stateOf(pending: Node[]): State {
    const reached = new Map<number | string, Node>();
    for (let node = pending.pop(); node; node = pending.pop()) {
      const key = node.kind === 'not' ? `${node.id}:${node.content.id}` : node.id;
      if (reached.has(key)) continue;
      reached.set(key, node);
      if (node.kind === 'fork') for (const branch of node.branches) pending.push(branch);
      if (node.kind === 'not' && !node.content.accepts) pending.push(node.next);
    }
    const key = [...reached.keys()].sort().join();
    const nodes = [...reached.values()];
    const state = states.get(key) ?? { id: ++lastId, nodes, accepts: reached.has(END.id), steps: new Map() };
    states.set(key, state);
    return state;
  }

  function step(state: State, code: number): State {
    const cached = state.steps.get(code);
    if (cached) return cached;
    const moved: Node[] = [];
    for (const node of state.nodes) {
      if (node.kind === 'character' && node.test(code)) moved.push(node.next);
      if (node.kind === 'not') moved.push({ ...node, content: step(node.content, code) });
    }
    const next = stateOf(moved);
    state.steps.set(code, next);
    statesWithSteps.add(state);
    cacheSize += next.nodes.length + 1;
    return next;
  }

  function emptyCache(): void {
    for (const state of statesWithSteps) state.steps.clear();
    statesWithSteps.clear();
    states.clear();
    cacheSize = 0;
  }

  const start = stateOf([anyOf(choices, END)]);
  return (text) => {
    let state = start;
    for (let at = 0; at < text.length && state.nodes.length > 0; ) {
      if (cacheSize > CACHE_LIMIT) emptyCache();
      const code = text.codePointAt(at) as number;
      state = step(state, code);
      at += code > 0xffff ? 2 : 1;
    }
    return state.accepts;
  };
}
