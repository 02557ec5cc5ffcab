/** What surrounds every operation: opening its context, collecting its problems, and deciding its exit code. */

import { asProblem, type Ending, type Problem } from '../model/finding.js';
import { Context, type ContextSettings } from './context.js';
import { type Operation, passOn } from './run.js';
import { endingOf } from './verdict.js';

function problemsIn(events: readonly { kind: string }[]): Problem[] {
  return events.filter((event): event is Problem => event.kind === 'problem');
}

/** Runs `body` in a context of its own, and closes that however the body ends. */
export async function* inContext<Event, Result>(
  settings: ContextSettings,
  body: (context: Context) => Operation<Event, Result>,
): Operation<Event, Result> {
  const context = new Context(settings);
  try {
    return yield* body(context);
  } finally {
    context.close();
  }
}

/**
 * Runs `body` in a context, and derives the ending from the problems that it yields. A thrown FILE or MANIFEST error
 * becomes one more problem, and `value` is then undefined. An operation that also fails on files that differ passes
 * `differences`, which counts them in the body's result.
 */
export async function* frame<Event extends { kind: string }, Value>(
  settings: ContextSettings,
  body: (context: Context) => Operation<Event, Value | undefined>,
  differences: (value: Value) => number = () => 0,
): Operation<Event | Problem, { ending: Ending; value: Value | undefined }> {
  const problems: Problem[] = [];
  const record = <E extends { kind: string }>(events: E[]): E[] => {
    for (const problem of problemsIn(events)) problems.push(problem);
    return events;
  };
  let value: Value | undefined;
  try {
    value = yield* passOn(inContext(settings, body), record);
  } catch (error) {
    yield record([asProblem(error, 'MANIFEST', 'FILE')]);
  }
  return { ending: endingOf(problems, { differences: value === undefined ? 0 : differences(value) }), value };
}

/** Runs one stage of an operation, and passes its events on. Returns its result only if no event was a problem. */
export async function* ifSound<Event extends { kind: string }, Result>(
  stage: Operation<Event, Result>,
): Operation<Event, Result | undefined> {
  let isSound = true;
  const result = yield* passOn(stage, (events) => {
    isSound &&= problemsIn(events).length === 0;
    return events;
  });
  return isSound ? result : undefined;
}

/** Whether some events hold a problem. */
export function hasProblem(events: readonly { kind: string }[]): boolean {
  return problemsIn(events).length > 0;
}
