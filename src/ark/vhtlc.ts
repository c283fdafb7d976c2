import { TapwrightError, within } from '../bytes/error.ts';
import { ownBytes } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { type AbsoluteLock, encodeSequence, type RelativeLock } from '../script/locktime.ts';
import { hashLockCondition } from './condition.ts';
import { type ArkKey, arkKey } from './keys.ts';
import { createVtxoScript, type VtxoScript } from './vtxo-script.ts';

/** The keys, hash and timelocks of a virtual HTLC. */
export interface VhtlcTerms {
  readonly sender: ArkKey;
  readonly receiver: ArkKey;
  readonly server: ArkKey;
  /** HASH160 of the preimage, as bytes or hex: RIPEMD-160 of a Lightning payment hash. */
  readonly preimageHash: Uint8Array | string;
  /** From when the sender and the server can refund without the receiver. */
  readonly refundLocktime: AbsoluteLock;
  /** The delay after which the receiver can claim alone, with the preimage. */
  readonly unilateralClaimDelay: RelativeLock;
  /** The delay after which the sender and the receiver can refund without the server. */
  readonly unilateralRefundDelay: RelativeLock;
  /** The delay after which the sender can refund alone. Make it longer than the claim delay. */
  readonly unilateralRefundWithoutReceiverDelay: RelativeLock;
  /** Selects the contract's second version, which requires a 32-byte preimage and has another address. */
  readonly checksSize?: boolean | undefined;
}

/** The index in `leaves` of each way to spend a virtual HTLC. */
export const VHTLC_LEAF = {
  claim: 0,
  refund: 1,
  refundWithoutReceiver: 2,
  unilateralClaim: 3,
  unilateralRefund: 4,
  unilateralRefundWithoutReceiver: 5,
} as const;

function checkDelay(delay: RelativeLock | undefined, what: string): RelativeLock {
  if (!delay?.value) throw new TapwrightError('invalid-lock', `${what} must be more than zero.`);
  within(what, {}, () => encodeSequence(delay));
  return delay;
}

/** Builds a virtual HTLC: a VTXO script that the receiver claims with a preimage, or that is refunded to the sender. */
export function vhtlcScript(terms: VhtlcTerms, network: Network): VtxoScript {
  const sender = arkKey(terms.sender, network, "The sender's key");
  const receiver = arkKey(terms.receiver, network, "The receiver's key");
  const server = arkKey(terms.server, network, "The server's key");
  const hash = within('The preimage hash', {}, () => ownBytes(terms.preimageHash));
  const condition = hashLockCondition({ kind: 'hash160', hash, checksSize: terms.checksSize });
  if (!terms.refundLocktime?.value) {
    throw new TapwrightError('invalid-lock', 'The refund lock time must be more than zero.');
  }
  const closures = [
    { keys: [receiver, server], condition },
    { keys: [sender, receiver, server] },
    { keys: [sender, server], locktime: terms.refundLocktime },
    { keys: [receiver], condition, delay: checkDelay(terms.unilateralClaimDelay, 'The claim delay') },
    { keys: [sender, receiver], delay: checkDelay(terms.unilateralRefundDelay, 'The refund delay') },
    { keys: [sender], delay: checkDelay(terms.unilateralRefundWithoutReceiverDelay, "The sender's own refund delay") },
  ];
  return createVtxoScript(closures, network);
}
