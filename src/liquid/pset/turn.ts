import { itemAt, TapwrightError } from '../../bytes/error.ts';
import { checkAssetBalance, isKnownAmount } from '../asset-balance.ts';
import { opens } from '../confidential/commitments.ts';
import { type AssetAmount, explicitAmountOf } from '../output.ts';
import type { LiquidOutput } from '../shapes.ts';
import { type IssuancePlan, planIssuance } from './issuance.ts';
import { allSpent, cannotOpen, type OwnedInput } from './owned-inputs.ts';
import type { Pset, PsetOutput } from './pset.ts';
import { outputState } from './status.ts';

/** What a party finds when its turn comes. */
export interface Turn {
  readonly pset: Pset;
  readonly spent: readonly LiquidOutput[];
  readonly owned: ReadonlyMap<number, OwnedInput>;
  readonly plans: readonly (IssuancePlan | undefined)[];
  /** The outputs that wait for any blinder, and those among them that wait for this one. */
  readonly waiting: readonly number[];
  readonly ours: readonly number[];
  /** It has blinded before, so its inputs are in a scalar already. */
  readonly isRepeat: boolean;
}

export function turnOf(pset: Pset, inputs: readonly OwnedInput[]): Turn {
  const spent = allSpent(pset);
  for (const { index: input, opening } of inputs) {
    if (opens(opening, itemAt(spent, input, 'input'), pset.network.curve)) continue;
    throw new TapwrightError('wrong-opening', `The opening given for input ${input} does not match its commitments.`, {
      input,
    });
  }
  const owned = new Map(inputs.map((input) => [input.index, input]));
  const isOurs = ({ blinderIndex = -1 }: PsetOutput): boolean => owned.has(blinderIndex);
  const waiting = pset.outputs.flatMap((output, index) => (outputState(output) === 'unblinded' ? [index] : []));
  // An explicit input may be claimed by several parties, so a blinded one is the better sign of an earlier turn.
  const hidden = [...owned.keys()].filter((index) => !explicitAmountOf(itemAt(spent, index)));
  const telling = new Set(hidden.length > 0 ? hidden : owned.keys());
  return {
    pset,
    spent,
    owned,
    plans: pset.inputs.map((input) => planIssuance(pset, input)),
    waiting,
    ours: waiting.filter((index) => isOurs(itemAt(pset.outputs, index))),
    isRepeat: pset.outputs.some(
      ({ valueCommitment, blinderIndex = -1 }) => valueCommitment && telling.has(blinderIndex),
    ),
  };
}

/** Why a party that has no output to blind cannot just pass, if it cannot. */
function idleFault({ pset, spent, owned, plans, waiting, isRepeat }: Turn): TapwrightError | undefined {
  const hides = (index: number): boolean => !explicitAmountOf(itemAt(spent, index)) || !!plans[index]?.toBlind;
  const [first] = waiting;
  const nothingBlinded = first === undefined && pset.outputs.every(({ valueCommitment }) => !valueCommitment);
  if (isRepeat || (first === undefined && !nothingBlinded)) return undefined;
  // A scalar for inputs alone would give their blinders away.
  const input = [...(nothingBlinded ? spent.keys() : owned.keys())].find(hides);
  if (input !== undefined) {
    const message = `Input ${input} is blinded or issues a blinded amount, and its owner has no output to blind.`;
    const hint = 'Give an output a blinding key and this blinder index. An OP_RETURN output of zero will do.';
    return new TapwrightError('no-output-to-blind', message, { input, hint });
  }
  if (first === undefined) return undefined;
  const blinder = itemAt(pset.outputs, first).blinderIndex ?? 0;
  const coin = spent[blinder];
  if (coin && !explicitAmountOf(coin)) return cannotOpen(blinder, coin);
  const message = `Output ${first} waits for the owner of input ${blinder}, which is ${coin ? 'not among yours' : 'not there'}.`;
  return new TapwrightError('nothing-to-blind', message, { output: first, refused: true });
}

/** What goes into the transaction, as far as this party knows. */
function knownSources({ pset, spent, owned, plans }: Turn): Partial<AssetAmount>[] {
  return pset.inputs.flatMap((input, index) => {
    const stated = { asset: input.explicitAsset, amount: input.explicitValue };
    const issued = [
      { asset: plans[index]?.asset, amount: input.issuanceValue },
      { asset: plans[index]?.token, amount: input.issuanceTokens },
    ];
    return [
      owned.get(index)?.opening ?? explicitAmountOf(itemAt(spent, index)) ?? stated,
      ...issued.filter(({ asset }) => asset),
    ];
  });
}

/** Commitments that do not balance say nothing of why, so the asset is named here if every amount is known. */
function checkKnownAmounts(turn: Turn): void {
  const [sources, { outputs }] = [knownSources(turn), turn.pset];
  if (sources.every(isKnownAmount) && outputs.every(isKnownAmount)) checkAssetBalance(sources, outputs);
}

/** Refuses a turn that cannot lead to a valid transaction. */
export function checkTurn(turn: Turn): void {
  const { owned, plans, ours, waiting } = turn;
  const fault = ours.length === 0 ? idleFault(turn) : undefined;
  if (fault) throw fault;
  if (ours.length === 0 || ours.length < waiting.length) return;
  const late = plans.findIndex((plan, index) => plan?.toBlind && !owned.has(index));
  if (late >= 0) {
    const message = `The owner of input ${late} must blind its issuance before the last output is blinded.`;
    throw new TapwrightError('blinding-out-of-turn', message, { input: late });
  }
  checkKnownAmounts(turn);
}
