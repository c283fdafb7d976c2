import { itemAt } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import type { Failure } from '../../interpreter/report.ts';
import { finalFailures, withoutFinal } from '../finalizing/final-scripts.ts';
import { isFinal, type Psbt, type PsbtInput } from '../psbt.ts';
import { type HeldSignature, heldSignatures, judgeSignature } from '../signing/signatures.ts';
import { slotId } from '../signing/slots.ts';
import { type Spend, spendsOf } from '../signing/spending.ts';

// Where copies hold different signatures or final scripts for one place, the one that verifies stays.

type Finals = Pick<PsbtInput, 'finalScriptSig' | 'finalWitness'>;

const inputsAt = (copies: readonly Psbt[], index: number): PsbtInput[] =>
  copies.map(({ inputs }) => itemAt(inputs, index));

function soundSignatures(spend: Spend, copies: readonly PsbtInput[]): PsbtInput {
  const { input } = spend;
  const rivals = new Map<string, Map<string, HeldSignature>>();
  for (const held of copies.flatMap((copy) => heldSignatures({ ...spend, input: copy }))) {
    rivals.set(slotId(held), (rivals.get(slotId(held)) ?? new Map()).set(toHex(held.signature), held));
  }
  const contested = [...rivals.values()].filter(({ size }) => size > 1);
  const winners = contested.flatMap(
    (each) => [...each.values()].find((held) => judgeSignature(spend, held).verdict === 'valid') ?? [],
  );
  if (winners.length === 0) return input;
  const bySlot = new Map(winners.map((held) => [slotId(held), held.signature]));
  const settled = <Item extends Omit<HeldSignature, 'scheme'>>(item: Item): Item => ({
    ...item,
    signature: bySlot.get(slotId(item)) ?? item.signature,
  });
  const onKeyPath = winners.find(({ scheme, leafHash }) => scheme === 'schnorr' && !leafHash);
  return {
    ...input,
    ...(input.partialSignatures && { partialSignatures: input.partialSignatures.map(settled) }),
    ...(input.tapScriptSignatures && { tapScriptSignatures: input.tapScriptSignatures.map(settled) }),
    ...(onKeyPath && { tapKeySignature: onKeyPath.signature }),
  };
}

export function withSoundSignatures(merged: Psbt, copies: readonly Psbt[]): Psbt {
  const spendAt = spendsOf(merged);
  return { ...merged, inputs: merged.inputs.map((_, at) => soundSignatures(spendAt(at), inputsAt(copies, at))) };
}

/** A scriptSig and its witness belong together, so one copy gives both. */
function distinctFinals(copies: readonly PsbtInput[]): Finals[] {
  const pairs = copies.map(({ finalScriptSig, finalWitness }) => {
    const id = `${finalScriptSig && toHex(finalScriptSig)} ${finalWitness?.map((item) => `.${toHex(item)}`)}`;
    return [id, { ...(finalScriptSig && { finalScriptSig }), ...(finalWitness && { finalWitness }) }] as const;
  });
  return [...new Map(pairs).values()];
}

/** Lower is better. Scripts that break consensus rank below having none. */
const RANKS = { valid: 0, standard: 1, flags: 1, undetermined: 2, open: 3, consensus: 4 } as const;

const rankOf = (failure: Failure | undefined): number => RANKS[failure ? (failure.breaks ?? 'undetermined') : 'valid'];

/** Gives each input the best of its copies' final scripts, and of equals the earliest. */
export function withSoundFinals(merged: Psbt, copies: readonly Psbt[]): Psbt {
  const rivals = merged.inputs.map((input, at) =>
    distinctFinals(inputsAt(copies, at)).map((finals): PsbtInput => ({ ...withoutFinal(input), ...finals })),
  );
  const best = rivals.map((inputs) => ({
    input: itemAt(inputs, 0),
    rank: inputs.length === 1 ? RANKS.valid : Number.POSITIVE_INFINITY,
  }));
  for (const round of copies.keys()) {
    const inputs = rivals.map((each) => each[round] ?? itemAt(each, 0));
    const tried = [...rivals.keys()].filter((at) => itemAt(best, at).rank > RANKS.valid && rivals[at]?.[round]);
    const failures = finalFailures(
      { ...merged, inputs },
      tried.filter((at) => isFinal(itemAt(inputs, at))),
    );
    for (const at of tried) {
      const input = itemAt(inputs, at);
      const rank = isFinal(input) ? rankOf(failures.get(at)) : RANKS.open;
      if (rank < itemAt(best, at).rank) best[at] = { input: rank === RANKS.open ? withoutFinal(input) : input, rank };
    }
  }
  return { ...merged, inputs: best.map(({ input }) => input) };
}
