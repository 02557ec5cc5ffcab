import type { Operation } from '../../run/run.js';
import type { Screen } from './screen.js';

/** Hands each event to `show`, prints after each batch, and returns the operation's result. */
export async function consume<Event, Result>(
  operation: Operation<Event, Result>,
  screen: Screen,
  show: (event: Event) => void,
): Promise<Result> {
  try {
    for (;;) {
      const next = await operation.next();
      if (next.done) return next.value;
      next.value.forEach(show);
      await screen.flush();
    }
  } finally {
    screen.endProgress();
    await operation.return(undefined as Result);
  }
}
