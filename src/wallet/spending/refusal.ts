import { TapwrightError } from '../../bytes/error.ts';

/** By the reject reasons of Core's and Elements' validation.cpp, policy/ and node/transaction.cpp. The first fit counts. */
const EXPLANATIONS: readonly (readonly [reason: RegExp, explanation: string])[] = [
  [/non-BIP68-final/i, 'A relative timelock has not passed yet. Send it again when its coins are old enough.'],
  [/non-final/, 'Its lock time has not passed yet. Send it again after that height or time.'],
  [/premature-spend-of-coinbase/, 'It spends a block reward that has fewer than 100 confirmations.'],
  [
    /missingorspent|missing[- ]inputs|inputs missing or spent/i,
    'A coin that it spends is spent already, or the node has not seen the transaction that made it. A node with no index also says this of a transaction that confirmed long ago. Sync, and look at the history before you pay again.',
  ],
  [
    /txn-mempool-conflict|bip125-replacement-disallowed/,
    'Another unconfirmed transaction spends one of its coins, and this node does not let it be replaced.',
  ],
  [
    /insufficient fee|replacement-failed/,
    'Another unconfirmed transaction spends one of its coins. To replace it, this one must pay a higher rate, and a fee that covers the other, its descendants and its own relay.',
  ],
  [/too many potential replacements/, 'It would replace more unconfirmed transactions than nodes allow.'],
  [/replacement-adds-unconfirmed/, 'A replacement may not add an unconfirmed coin on this node.'],
  [/spends-conflicting-tx/, 'It spends an output of a transaction that it would replace.'],
  [
    /mempool min fee not met|mempool full/,
    "The node's mempool is full of transactions that pay more. Raise the fee rate.",
  ],
  [
    /min relay fee not met/,
    'Its fee rate is below the least that the node relays. Raise the fee rate. A private Elements node gives the discount for blinded outputs only with -acceptdiscountct=1.',
  ],
  [
    /max-fee-exceeded|fee exceeds maximum|absurdly-high-fee/i,
    "Its fee is above the node's own ceiling. Check the fee.",
  ],
  [/unspendable output exceeds/i, 'It pays coins to an output that nobody can spend.'],
  [
    /too-long-mempool-chain|too-large-cluster/,
    'It has too many unconfirmed ancestors, or they have too many descendants. Wait for a block.',
  ],
  [/TRUC-violation|v3-rule-violation/, 'It breaks the limits on version 3 transactions and their relatives (BIP 431).'],
  [/missing-ephemeral-spends/, "It must also spend its parent's dust output."],
  [/\bdust\b/, 'An output is too small for nodes to relay.'],
  [/script-verify-flag/, 'A script fails. Verifying the transaction shows where.'],
  [/in-belowout|in-ne-out/, 'Its inputs do not balance its outputs.'],
  [/tx-size-small/, 'It is smaller than nodes relay.'],
  [/tx-size|oversize/, 'It is larger than nodes relay. Spend fewer coins at once.'],
  [/multi-op-return|datacarrier/, 'It carries more OP_RETURN data than this node relays.'],
  [
    /scriptpubkey|bare-multisig|nonstandard|scriptsig-|^version$/,
    'It is not standard, so this node does not relay it.',
  ],
];

/** A node's refusal with what it means, and what to do, as its hint. Any other error is given back as it is. */
export function explainRefusal(error: unknown): unknown {
  if (!(error instanceof TapwrightError) || error.code !== 'transaction-rejected') return error;
  const reason = String(error.details.reason);
  const hint = error.details.hint ?? EXPLANATIONS.find(([pattern]) => pattern.test(reason))?.[1];
  return new TapwrightError(error.code, error.message, { ...error.details, hint, refused: true });
}
