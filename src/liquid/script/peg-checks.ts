import { MAX_MONEY } from '../../bitcoin/chain.ts';
import { decodeMerkleBlock, provedTransactions } from '../../bitcoin/merkle-block.ts';
import { bitcoin } from '../../bitcoin/networks.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { hash160 } from '../../bytes/hash.ts';
import { formatId } from '../../bytes/ids.ts';
import { decodeTransaction } from '../../chain/transaction.ts';
import { breaksConsensus, cannotJudge, type Failure } from '../../interpreter/report.ts';
import { p2pkhScript, p2shScript, p2wpkhScript } from '../../script/templates.ts';
import type { LiquidNetwork } from '../network.ts';
import { decodePeginWitness, type Pegin, type Pegout, pegoutOf } from '../peg.ts';
import type { LiquidInput, LiquidOutput, LiquidTransaction } from '../shapes.ts';

export const MAX_CLAIM_SCRIPT_SIZE = 100;

/** Whether the witness's Bitcoin transaction and merkle proof agree with the claim. */
function whyNotPaid({ txid, vout }: LiquidInput, pegin: Pegin): string | undefined {
  const payment = decodeTransaction(pegin.parentTransaction, bitcoin);
  if (!equalBytes(bitcoin.chain.txid(payment), txid)) return "Its transaction is not the one in the input's outpoint.";
  if (payment.outputs[vout]?.value !== pegin.amount)
    return `Output ${vout} of its transaction does not pay ${pegin.amount}.`;
  const [proved, ...more] = provedTransactions(decodeMerkleBlock(pegin.merkleProof));
  if (proved && more.length === 0 && equalBytes(proved.txid, txid)) return undefined;
  return 'Its merkle proof must prove its transaction, and no other.';
}

function whyNotPegin(input: LiquidInput, network: LiquidNetwork): string | undefined {
  const pegin = decodePeginWitness(input.peginWitness);
  const { policyAsset, parentIsKnown } = network;
  const { parentGenesisHash } = parentIsKnown ? network : pegin;
  if (!parentGenesisHash) return 'This network has no parent chain.';
  if (!equalBytes(pegin.parentGenesisHash, parentGenesisHash)) return 'It names another parent chain.';
  if (!equalBytes(pegin.asset, policyAsset))
    return `It claims asset ${formatId(pegin.asset)}, which is not the pegged one.`;
  if (pegin.amount > MAX_MONEY) return 'It claims more than 21 million coins.';
  if (pegin.claimScript.length > MAX_CLAIM_SCRIPT_SIZE)
    return `Its claim script is over ${MAX_CLAIM_SCRIPT_SIZE} bytes.`;
  // Any parent but Bitcoin itself may be an Elements chain with other formats, even under regtest's genesis hash.
  const isBitcoinPayment =
    equalBytes(parentGenesisHash, bitcoin.genesisHash) ||
    !(attempt(() => decodeTransaction(pegin.parentTransaction, bitcoin)) instanceof TapwrightError);
  return isBitcoinPayment ? whyNotPaid(input, pegin) : undefined;
}

/** A well-formed claim is still in doubt: the federation's script and the parent's best chain are not known here. */
export function* peginFailures(tx: LiquidTransaction, network: LiquidNetwork): Generator<Failure> {
  for (const [input, each] of tx.inputs.entries()) {
    if (!each.isPegin) continue;
    const outcome = attempt(() => whyNotPegin(each, network));
    const cause = outcome instanceof TapwrightError ? outcome.message : outcome;
    yield cause
      ? breaksConsensus('bad-pegin-witness', 'The peg-in witness is invalid.', { input, cause })
      : cannotJudge('pegin-unverified', 'Only the two chains know whether this peg-in happened and is unclaimed.', {
          input,
        });
  }
}

/** The peg-out that a script asks of this network's federation, where peg-outs must be authorized (PAK). */
export function authorizedPegout(script: Uint8Array, network: LiquidNetwork): Pegout | undefined {
  const { parentGenesisHash, relay } = network;
  const pegout = relay.enforcePak ? pegoutOf(script) : undefined;
  return parentGenesisHash && pegout && equalBytes(pegout.parentGenesisHash, parentGenesisHash) ? pegout : undefined;
}

export function whyNotAuthorized({ script, extraData }: Pegout, { curve }: LiquidNetwork): string | undefined {
  const [key, proof, ...more] = extraData;
  if (key?.length !== 33 || !curve.isPoint(key) || !proof?.length || more.length > 0) {
    return 'It must end with a compressed key and a proof for it.';
  }
  // A whitelist proof is the number of members, a hash, and a scalar for each. An empty list authorizes nothing.
  const [members = 0] = proof;
  if (members === 0 || proof.length !== 33 + 32 * members)
    return 'Its proof does not have the form of a ring signature.';
  const segwit = p2wpkhScript(hash160(key));
  const allowed = [p2pkhScript(hash160(key)), segwit, p2shScript(hash160(segwit))];
  return allowed.some((each) => equalBytes(each, script)) ? undefined : 'It does not pay to its own key.';
}

function isPeggedAsset({ asset }: LiquidOutput, { policyAsset }: LiquidNetwork): boolean {
  return asset.kind === 'explicit' && equalBytes(asset.id, policyAsset);
}

export function* pegoutFailures(tx: LiquidTransaction, network: LiquidNetwork): Generator<Failure> {
  for (const [output, each] of tx.outputs.entries()) {
    const pegout = isPeggedAsset(each, network) ? authorizedPegout(each.script, network) : undefined;
    if (!pegout) continue;
    const cause = whyNotAuthorized(pegout, network);
    yield cause
      ? breaksConsensus('invalid-pegout-proof', 'The peg-out is not authorized.', { output, cause })
      : cannotJudge('pegout-unverified', 'The keys that may authorize a peg-out are listed on the chain.', { output });
  }
}
