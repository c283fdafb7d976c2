import { equalBytes } from '../../bytes/bytes.ts';
import { toHex } from '../../bytes/text.ts';
import { relayPolicyOf } from '../../chain/relay-policy.ts';
import { TRUC_VERSION } from '../../interpreter/relay/policy.ts';
import { isUnconfirmed, isUntrusted, parentDust, parentVersion } from '../ancestors.ts';
import type { Coin } from '../request.ts';
import type { FundingDraft, PlannedSpend } from '../shapes.ts';

/** Whether nodes relay a child of this version that spends the coin (BIP 431, dust, and the limit on ancestors). */
function canFollow(coin: Coin, { txVersion, network, inputs }: FundingDraft): boolean {
  if (!isUnconfirmed(coin)) return true;
  const isSpent = (vout: number): boolean =>
    [coin, ...inputs.map((input) => input.coin)].some((each) => each.vout === vout && equalBytes(each.txid, coin.txid));
  if (!parentDust(coin, network).every(isSpent)) return false;
  const count = coin.ancestors?.count ?? 1;
  if (txVersion === TRUC_VERSION) return parentVersion(coin) === TRUC_VERSION && count === 1;
  return parentVersion(coin) !== TRUC_VERSION && count < relayPolicyOf(network).relatedCount;
}

/** BIP 431 allows one unconfirmed parent: that of the inputs so far, or else any one. */
function byParent(spends: readonly PlannedSpend[], { inputs }: FundingDraft): PlannedSpend[][] {
  const taken = inputs.find(({ coin }) => isUnconfirmed(coin))?.coin.txid;
  const parents = new Set(taken ? [toHex(taken)] : spends.map(({ coin }) => toHex(coin.txid)));
  return [...parents].map((parent) => spends.filter(({ coin }) => toHex(coin.txid) === parent));
}

/** The sets of coins to try in turn, as Core does: confirmed ones, then with the wallet's own change, then with all. */
export function coinPools(
  spends: readonly PlannedSpend[],
  draft: FundingDraft,
  allowNonstandard = false,
): PlannedSpend[][] {
  const confirmed = spends.filter(({ coin }) => !isUnconfirmed(coin));
  const pending = spends.filter(({ coin }) => isUnconfirmed(coin) && (allowNonstandard || canFollow(coin, draft)));
  const own = pending.filter(({ coin }) => !isUntrusted(coin));
  const added = [own, pending].flatMap((group) =>
    draft.txVersion === TRUC_VERSION && !allowNonstandard ? byParent(group, draft) : [group],
  );
  return [confirmed, ...added.filter(({ length }) => length > 0).map((group) => [...confirmed, ...group])];
}
