import { attempt, TapwrightError } from '../../bytes/error.ts';
import { type PsbtSummary, type PsbtWarning, type SignerView, summaryOf } from '../explaining/summary.ts';
import type { Ownership } from '../ownership.ts';
import type { Psbt } from '../psbt.ts';
import { warningsFor } from './warnings.ts';

// What a signer tells a person. Only a search of the whole range shows that a payee is not change, and no signature
// depends on that, so it waits until it is read.

export interface Findings {
  readonly summary: PsbtSummary;
  readonly warnings: readonly PsbtWarning[];
}

/** A deep copy of plain data. What is shared stays shared, as many inputs may spend from one large transaction. */
function snapshot<Value>(value: Value, copies = new Map<unknown, unknown>()): Value {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Uint8Array) return new Uint8Array(value) as Value;
  if (Array.isArray(value)) return value.map((item) => snapshot(item, copies)) as Value;
  if (Object.getPrototypeOf(value) !== Object.prototype) return value;
  if (copies.has(value)) return copies.get(value) as Value;
  const copy = { ...value };
  copies.set(value, copy);
  for (const key in copy) copy[key] = snapshot(copy[key], copies);
  return copy;
}

/** The signatures are made by now, and a MuSig2 nonce may be used up, so a search that fails must not throw. */
function findingsOf(psbt: Psbt, own: Ownership, view: SignerView, signed: readonly number[]): Findings {
  const search = attempt(own.outputs);
  const isFailed = search instanceof TapwrightError;
  let summary = summaryOf(psbt, isFailed ? { ...own, outputs: () => [] } : own, view);
  if (isFailed) {
    const message = `The search for change failed, so every output counts as a payment. ${search.message}`;
    summary = { ...summary, warnings: [{ code: 'unchecked-change', message }, ...summary.warnings] };
  }
  return { summary, warnings: warningsFor(psbt, signed, { summary, sighashType: view.sighashType }) };
}

function deferred(psbt: Psbt, own: Ownership, view: SignerView, signed: readonly number[]): () => Findings {
  // Once they are read, nothing here holds the descriptors and their private keys.
  let state: Findings | (() => Findings) = findingsOf.bind(undefined, psbt, own, view, signed);
  return () => {
    if (typeof state === 'function') state = state();
    return state;
  };
}

/**
 * Adds the findings about `psbt` as it is at this moment, whatever the caller does to its data before reading them.
 * They are not enumerable: a summary has bigints, and a program may copy or log the rest of the result as JSON.
 */
export function withFindings<Result extends object>(
  result: Result,
  { network, ...data }: Psbt,
  own: Ownership,
  view: SignerView,
  signed: readonly number[],
): Result & Findings {
  const findings = deferred({ ...snapshot(data), network }, own, snapshot(view), [...signed]);
  return Object.defineProperties(result, {
    summary: { get: () => findings().summary },
    warnings: { get: () => findings().warnings },
  }) as Result & Findings;
}
