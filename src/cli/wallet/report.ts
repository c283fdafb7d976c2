import { formatAmount } from '../../bytes/amount.ts';
import { formatId } from '../../bytes/ids.ts';
import type { Network } from '../../chain/chain.ts';
import { otherAsset } from '../../funding/payouts.ts';
import { fundingRules } from '../../funding/rules.ts';
import type { WalletNotice } from '../../wallet/notices.ts';
import type { Wallet } from '../../wallet/wallet.ts';

// What the wallet's commands show alike.

/** Another asset has no known precision, so it is shown in its smallest unit. */
export function amountText(amount: bigint, asset: Uint8Array | undefined, network: Network): string {
  return foreignAsset(asset, network) ? `${amount} units` : formatAmount(amount, network.units[0]);
}

/** Undefined for the asset that fees are paid in. */
export function foreignAsset(asset: Uint8Array | undefined, network: Network): string | undefined {
  const other = otherAsset(asset, network, fundingRules(network));
  return other && formatId(other);
}

export function dateText(seconds: number): string {
  return new Date(seconds * 1000).toISOString().slice(0, 16).replace('T', ' ');
}

function remedyOf({ code, refreshable }: WalletNotice): string {
  if (refreshable) return ' `tapwright wallet refresh` moves the coins, which starts the timelock again.';
  if (code === 'not-synced') return ' Run `tapwright wallet sync`.';
  if (code === 'payment-missing') return ' Send it again from `tapwright wallet pending`, or bump it, or drop it.';
  return code === 'cannot-unblind' ? ' `tapwright wallet sync --full` tries again.' : '';
}

/** With their codes, which scripts can look for. */
export function noticeLines(wallet: Wallet, only?: WalletNotice['code']): string[] {
  const notices = wallet.notices().filter(({ code }) => code === (only ?? code));
  return notices.map((notice) => `[${notice.code}] ${notice.message}${remedyOf(notice)}`);
}
