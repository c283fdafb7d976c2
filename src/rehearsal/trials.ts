import { EMPTY } from '../bytes/bytes.ts';
import { itemAt } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import type { Transaction } from '../chain/shapes.ts';
import { updateTransactionInput } from '../chain/transaction.ts';
import { verifyInput } from '../interpreter/verify.ts';
import { toXOnly } from '../keys/public-key.ts';
import { isPolicyMet } from '../policy/evaluate.ts';
import { lockOf } from '../policy/locks.ts';
import type { SpendingPath } from '../policy/paths/path.ts';
import type { PolicyKey } from '../policy/unspendable.ts';
import { finalizePsbt } from '../psbt/finalizing/finalizer.ts';
import type { PartialSignature, Psbt, PsbtInput } from '../psbt/psbt.ts';
import { spentOutputs } from '../psbt/utxo.ts';
import { pushScript } from '../script/builder.ts';
import { scriptPushes } from '../script/instructions.ts';
import { meetsAfter, meetsOlder, SEQUENCE_REPLACEABLE } from '../script/locktime.ts';
import type { Route } from './routes.ts';
import type { Stage } from './stage.ts';
import type { StandIns } from './stand-ins.ts';

// The spends that must fail. Each is put to the finalizer, and also forced past it and put to the interpreter.

/**
 * The result of trying a spend too early, or with a signature missing. `refused` means that the finalizer could not
 * complete it, and that the interpreter rejected a forced witness. `needless` means that another path of the script
 * allows the spend anyway. `accepted` should never happen.
 */
export type Trial = 'refused' | 'needless' | 'accepted';

/** A route that was spent. */
interface Performance extends Stage {
  readonly route: Route<PolicyKey>;
  readonly standIns: StandIns;
  readonly signed: Psbt;
  readonly tx: Transaction;
}

/** The input's signatures by x-only key in hex. A key path's is under `key`. */
function signaturesOf(psbt: Psbt): Map<string, Uint8Array> {
  const { partialSignatures = [], tapScriptSignatures = [], tapKeySignature } = itemAt(psbt.inputs, 0);
  const byKey = [...partialSignatures, ...tapScriptSignatures].map(
    ({ publicKey, signature }) =>
      [toHex(publicKey.length === 32 ? publicKey : publicKey.subarray(1, 33)), signature] as const,
  );
  return new Map(tapKeySignature ? [['key', tapKeySignature]] : byKey);
}

/** The spend's own scriptSig and witness, holding the signatures of `other`, and nothing where that has none. */
function forced({ tx, signed }: Performance, other: Psbt): Transaction {
  const others = signaturesOf(other);
  const replacements = new Map(
    [...signaturesOf(signed)].map(([key, signature]) => [toHex(signature), others.get(key) ?? EMPTY]),
  );
  const replace = (item: Uint8Array): Uint8Array => replacements.get(toHex(item)) ?? item;
  const { scriptSig, witness } = itemAt(tx.inputs, 0);
  const { sequence = SEQUENCE_REPLACEABLE } = itemAt(other.inputs, 0);
  const scripts = {
    scriptSig: pushScript((scriptPushes(scriptSig) ?? []).map(replace)),
    witness: witness.map(replace),
  };
  return { ...updateTransactionInput(tx, 0, { ...scripts, sequence }), locktime: other.fallbackLocktime ?? 0 };
}

function isOpen({ route, standIns }: Performance, path: SpendingPath<PolicyKey>): boolean {
  const signers = new Set(path.keys.map(standIns.key));
  const hashes = new Set([...path.hashes.map(({ hash }) => hash), path.template ?? EMPTY].map(toHex));
  const timing = { version: 2, locktime: path.after ?? 0, sequence: path.older ?? 0 };
  return isPolicyMet(route.policy, (condition) => {
    if ('key' in condition) return signers.has(standIns.key(condition.key));
    if ('hash' in condition) return hashes.has(toHex(condition.hash));
    return (condition.kind === 'older' ? meetsOlder : meetsAfter)(timing, condition.value);
  });
}

function judge(performance: Performance, psbt: Psbt): Trial {
  const { verdict } = verifyInput(forced(performance, psbt), 0, spentOutputs(psbt), psbt.network, {
    rules: 'consensus',
  });
  return verdict === 'invalid' && !finalizePsbt(psbt, { allowMalleable: true, verify: false }).complete
    ? 'refused'
    : 'accepted';
}

function worst(trials: readonly Trial[]): Trial | undefined {
  return (['accepted', 'refused', 'needless'] as const).find((trial) => trials.includes(trial));
}

function withInput(psbt: Psbt, change: (input: PsbtInput) => PsbtInput): Psbt {
  return { ...psbt, inputs: psbt.inputs.map(change) };
}

/** The same signers, one block before each lock opens; for a lock in time, one step before. */
export function tryEarly(performance: Performance): Trial | undefined {
  const { psbt, sign, route } = performance;
  const trials = (['older', 'after'] as const).flatMap((kind) => {
    const value = route.path[kind];
    if (value === undefined || lockOf({ kind, value }).value === 0) return [];
    const sooner =
      kind === 'older'
        ? withInput(psbt, (input) => ({ ...input, sequence: value - 1 }))
        : { ...psbt, fallbackLocktime: value - 1 };
    return isOpen(performance, { ...route.path, [kind]: value - 1 }) ? 'needless' : judge(performance, sign(sooner));
  });
  return worst(trials);
}

/** The same transaction without one signature: the last one that the script cannot do without. */
export function tryShortHanded(performance: Performance): Trial | undefined {
  const { route, signed, standIns } = performance;
  const without = (absent: PolicyKey): SpendingPath<PolicyKey> => ({
    ...route.path,
    keys: route.path.keys.filter((key) => standIns.key(key) !== standIns.key(absent)),
  });
  if (route.path.keys.length === 0) return undefined;
  const absent = route.path.keys.findLast((key) => !isOpen(performance, without(key)));
  if (absent === undefined) return 'needless';
  // A participant has no signature of its own to take out, so the others sign again without it.
  if (signed.inputs[0]?.musigParticipants)
    return judge(performance, performance.sign(performance.psbt, standIns.key(absent)));
  const { publicKey } = standIns.key(absent);
  const names = [publicKey, toXOnly(publicKey)].map(toHex);
  const isOther = (held: PartialSignature): boolean => !names.includes(toHex(held.publicKey));
  const short = withInput(
    signed,
    ({ tapKeySignature: _, partialSignatures = [], tapScriptSignatures = [], ...input }) => ({
      ...input,
      partialSignatures: partialSignatures.filter(isOther),
      tapScriptSignatures: tapScriptSignatures.filter(isOther),
    }),
  );
  return judge(performance, short);
}
