// Small aids for tests that call the source directly.

export async function* streamOf(...chunks) {
  for (const chunk of chunks) yield typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
}

/** Runs an operation that yields batches to its end. */
export async function drain(operation) {
  const events = [];
  for (;;) {
    const { done, value } = await operation.next();
    if (done) return { events, result: value };
    events.push(...value);
  }
}

/** Seeded bytes that do not repeat, so that a block hashed twice or out of place shows. */
export function noise(length, seed = 1) {
  const key = Buffer.alloc(16);
  key.writeUInt32BE(seed);
  return process.getBuiltinModule('node:crypto').createCipheriv('aes-128-ctr', key, key).update(Buffer.alloc(length));
}
