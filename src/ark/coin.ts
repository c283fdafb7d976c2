import { checkPayable } from '../address/address.ts';
import { readPayee } from '../address/uri.ts';
import { MAX_MONEY } from '../bitcoin/chain.ts';
import { checkBytes, equalBytes } from '../bytes/bytes.ts';
import { itemAt, TapwrightError, within } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import type { Outpoint } from '../chain/shapes.ts';
import { formatOutpoint } from '../chain/transaction.ts';
import { readToken } from '../input/user-data.ts';
import type { Derivation, PsbtInput } from '../psbt/psbt.ts';
import { encodeSequence, SEQUENCE_FINAL } from '../script/locktime.ts';
import type { Closure } from './closure.ts';
import { meetsCondition } from './condition.ts';
import { arkEntries } from './fields.ts';
import { arkKey } from './keys.ts';
import { type ClosureLeaf, encodeVtxoScript, exitLeaves, forfeitLeaves, type VtxoScript } from './vtxo-script.ts';

/** A VTXO to spend, with the choice of closure and what that closure needs. */
export interface VtxoCoin extends Outpoint {
  /** The amount in satoshis. */
  readonly amount: bigint;
  readonly vtxo: VtxoScript;
  /** The index of the closure in `vtxo.leaves`. It is needed only if several closures could be used. */
  readonly leaf?: number | undefined;
  /** The stack for the closure's condition, such as `[preimage]`. You can also add it later with `arkEntries`. */
  readonly conditionWitness?: readonly Uint8Array[] | undefined;
  /** Where the closure's keys come from, for signers that hold an extended key. */
  readonly derivations?: readonly Derivation[] | undefined;
}

/** A coin with its closure chosen. */
export interface ClosureSpend {
  readonly coin: VtxoCoin;
  readonly leaf: ClosureLeaf;
}

export function checkAmount(amount: bigint, what: string): bigint {
  if (typeof amount === 'bigint' && amount > 0n && amount <= MAX_MONEY) return amount;
  throw new TapwrightError('invalid-amount', `${what} must be a bigint from 1 to ${MAX_MONEY} satoshis.`);
}

function chooseLeaf({ vtxo, leaf }: VtxoCoin, role: 'exit' | 'forfeit'): ClosureLeaf {
  if (leaf !== undefined) itemAt(vtxo.leaves, leaf, 'leaf');
  const fitting = role === 'exit' ? exitLeaves(vtxo) : forfeitLeaves(vtxo);
  const [chosen, another] = fitting.filter(({ index }) => leaf === undefined || index === leaf);
  if (chosen && !another) return chosen;
  const hint = fitting.length > 0 ? `Choose a leaf from: ${fitting.map(({ index }) => index).join(', ')}.` : undefined;
  if (chosen) throw new TapwrightError('ambiguous-leaf', `The VTXO has several ${role} closures.`, { hint });
  const subject = leaf === undefined ? 'The VTXO has' : `Leaf ${leaf} is`;
  throw new TapwrightError('wrong-closure', `${subject} no ${role} closure.`, { hint });
}

function checkWitness(closure: Closure, { conditionWitness, vtxo }: VtxoCoin): void {
  if (!conditionWitness || meetsCondition(closure, conditionWitness, vtxo.network)) return;
  const message = closure.condition
    ? "The witness does not meet the closure's condition."
    : 'The closure has no condition.';
  throw new TapwrightError('condition-not-met', message);
}

/** Checks the coins of one transaction, and picks each one's closure. */
export function chooseClosures(coins: readonly VtxoCoin[], role: 'exit' | 'forfeit'): ClosureSpend[] {
  const { name } = networkOf(coins);
  const seen = new Set<string>();
  return coins.map((coin, input) =>
    within(coins.length > 1 ? `Coin ${input}` : '', { input }, () => {
      checkAmount(coin.amount, "A coin's amount");
      if (coin.vtxo.network.name !== name) throw new TapwrightError('wrong-network', `It is not on ${name}.`);
      if (seen.has(formatOutpoint(coin))) throw new TapwrightError('duplicate-coin', 'It is listed twice.');
      seen.add(formatOutpoint(coin));
      const leaf = chooseLeaf(coin, role);
      checkWitness(leaf.closure, coin);
      return { coin, leaf };
    }),
  );
}

export function networkOf([first]: readonly VtxoCoin[]): Network {
  if (first) return first.vtxo.network;
  throw new TapwrightError('no-coins', 'There is no VTXO to spend.');
}

/** As the server rebuilds it: final, or one below where that must switch the lock time on. */
function sequenceFor({ delay, locktime }: Closure): number {
  return delay ? encodeSequence(delay) : SEQUENCE_FINAL - (locktime ? 1 : 0);
}

/** The input holds the one leaf that it spends, which is how the server and the finalizer know it. */
export function closureInput({ coin, leaf }: ClosureSpend): PsbtInput {
  const { txid, vout, amount, vtxo, conditionWitness, derivations = [] } = coin;
  const { network } = vtxo;
  const { script, version, controlBlock, closure, hash } = leaf;
  const tapDerivations = derivations.map(({ publicKey, fingerprint, path }) => {
    const key = arkKey(publicKey, network, 'A key with an origin');
    if (closure.keys.some((each) => equalBytes(each, key)))
      return { publicKey: key, fingerprint, path, leafHashes: [hash] };
    throw new TapwrightError('key-does-not-fit', `A key with an origin is not in leaf ${leaf.index}.`);
  });
  return {
    txid,
    vout,
    sequence: sequenceFor(closure),
    witnessUtxo: network.chain.createOutput(vtxo.script, amount, network),
    tapLeafScripts: [{ controlBlock, script, version }],
    ...(tapDerivations.length > 0 && { tapDerivations }),
    unknown: arkEntries({ tapscripts: encodeVtxoScript(vtxo), conditionWitness }),
  };
}

/** BIP 342 takes the first key's signature from the top of the stack, after the condition has used its own items. */
export function closureWitness(
  leaf: { readonly script: Uint8Array; readonly controlBlock: Uint8Array },
  signatures: readonly Uint8Array[],
  conditionWitness: readonly Uint8Array[] = [],
): Uint8Array[] {
  return [...[...signatures].reverse(), ...conditionWitness, leaf.script, leaf.controlBlock];
}

/** The script of a payee on chain: an address, a payment URI or the script itself. */
export function payeeScript(to: string | Uint8Array, network: Network): Uint8Array {
  if (typeof to === 'string' && /^t?ark1/i.test(readToken(to))) {
    throw new TapwrightError('invalid-address', 'This transaction is on chain, where an Ark address cannot be paid.');
  }
  if (typeof to === 'string') return readPayee(to, network).script;
  checkPayable(checkBytes(to, 'A script'), network);
  return to;
}
