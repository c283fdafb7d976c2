// The `secp256k1` addon aborts the whole process if a thread is ended in the middle of a call to it. So a thread works
// only inside a gate, in memory that it shares with its owner, who closes that before the thread ends.

export type Gate = Int32Array;

const [CLOSED, INSIDE] = [0, 1];
/** One input may hold a block's 80,000 signatures, about 8 seconds. A thread that has died inside never leaves. */
const MOST_WAIT_MS = 60_000;

export function createGate(): Gate {
  return new Int32Array(new SharedArrayBuffer(8));
}

/** Does the work unless the gate is closed. */
export async function throughGate(gate: Gate, work: () => Promise<void>): Promise<void> {
  // Each side writes its own flag before it reads the other's, so they cannot both miss each other.
  Atomics.store(gate, INSIDE, 1);
  try {
    if (Atomics.load(gate, CLOSED) === 0) await work();
  } finally {
    Atomics.store(gate, INSIDE, 0);
    Atomics.notify(gate, INSIDE);
  }
}

/** Whether the thread is outside for good. The wait blocks, since a process that is exiting cannot await. */
export function closeGate(gate: Gate, waitMs = MOST_WAIT_MS): boolean {
  Atomics.store(gate, CLOSED, 1);
  return Atomics.wait(gate, INSIDE, 1, waitMs) !== 'timed-out';
}
