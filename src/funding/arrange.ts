import { checkInteger, itemAt, TapwrightError } from '../bytes/error.ts';
import { type Random, secureRandom } from '../bytes/random.ts';
import { Reader } from '../bytes/reader.ts';
import { descriptorFragments } from '../descriptor/descriptor.ts';
import { compareLocks, decodeLocktime, lockAtHeight, SEQUENCE_FINAL } from '../script/locktime.ts';
import type { FundingRequest } from './request.ts';
import type { FundingDraft, Payout, PlannedSpend } from './shapes.ts';

// What is settled once the coins are chosen: the order of inputs and outputs, and the lock time.

const below = (bound: number, random: Random = secureRandom): number => new Reader(random(4)).u32() % bound;

/** The first `pinned` outputs keep their indexes. */
export function placeChange(outputs: readonly Payout[], request: FundingRequest, pinned: number): readonly Payout[] {
  const { changePosition, random } = request;
  if (changePosition === 'last') return outputs;
  if (typeof changePosition === 'number') checkInteger(changePosition, pinned, 0xffff_ffff, "The change's position");
  const placed = outputs.filter(({ isChange }) => !isChange);
  for (const change of outputs.filter(({ isChange }) => isChange)) {
    const position =
      typeof changePosition === 'number' ? changePosition : pinned + below(placed.length - pinned + 1, random);
    placed.splice(position, 0, change);
  }
  return placed;
}

/** The first `pinned` inputs keep their indexes. */
export function shuffled(inputs: readonly PlannedSpend[], pinned: number, random: Random | undefined): PlannedSpend[] {
  const result = [...inputs];
  for (let last = result.length - 1; last > pinned; last--) {
    const other = pinned + below(last - pinned + 1, random);
    [result[last], result[other]] = [itemAt(result, other), itemAt(result, last)];
  }
  return result;
}

/** The lock time that paths are planned with. */
export function plannedLocktime({ locktime, antiFeeSniping }: FundingRequest): number {
  return locktime ?? (antiFeeSniping ? lockAtHeight(antiFeeSniping.height).value : 0);
}

/** As in Core: the latest height, and one time in ten up to 99 blocks less, so that delayed transactions do not stand out. */
function againstSniping({ inputs, locktime: height }: FundingDraft, { random }: FundingRequest): number {
  const needsTime = inputs.some(({ locktime = 0 }) => decodeLocktime(locktime).unit === 'time');
  if (needsTime || inputs.every(({ sequence }) => sequence === SEQUENCE_FINAL)) return 0;
  const descriptors = [...new Set(inputs.map(({ coin }) => coin.descriptor))];
  // A lower lock time could close a path that was planned as open.
  if (descriptors.some((each) => descriptorFragments(each).some(({ kind }) => kind === 'after'))) return height;
  return below(10, random) === 0 ? Math.max(0, height - below(100, random)) : height;
}

function later(latest: number, { locktime }: PlannedSpend): number {
  if (locktime === undefined) return latest;
  if (latest === 0 || compareLocks(decodeLocktime(latest), decodeLocktime(locktime)) !== undefined) {
    return Math.max(latest, locktime);
  }
  throw new TapwrightError('locktime-conflict', 'The lock time would have to be both a height and a time.', {
    hint: 'Spend these coins in separate transactions.',
  });
}

export function settledLocktime(draft: FundingDraft, request: FundingRequest): number {
  const isDefault = request.locktime === undefined && request.antiFeeSniping;
  const locktime = draft.inputs.reduce(later, isDefault ? againstSniping(draft, request) : draft.locktime);
  const isOff = draft.inputs.every(({ sequence }) => sequence === SEQUENCE_FINAL);
  if (locktime === 0 || !isOff || request.allowDisabledLocktime) return locktime;
  throw new TapwrightError(
    'locktime-disabled',
    `Every sequence is final, so the lock time ${locktime} has no effect.`,
    {
      hint: 'Give one input a lower sequence, or pass allowDisabledLocktime or --allow-disabled-locktime.',
      refused: true,
    },
  );
}
