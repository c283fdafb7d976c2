import { readPayee } from '../../address/uri.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError, within } from '../../bytes/error.ts';
import { type Funding, fundPsbt } from '../../funding/fund.ts';
import { formatUnits } from '../../funding/payouts.ts';
import type { FundingRequest, Payment } from '../../funding/request.ts';
import { classifyScript } from '../../script/templates.ts';
import type { LiquidNetwork } from '../network.ts';
import { type Pegout, pegoutScript } from '../peg.ts';
import type { Pset } from '../pset/pset.ts';
import { whyNotAuthorized } from '../script/peg-checks.ts';
import { verifyPakProof } from './pak.ts';
import { type NodeAnswer, readPakList, readSidechain, type Sidechain } from './sidechain.ts';

/** The request of `fundPegout`, which has a payment on the parent chain and the UTXOs that fund it. */
export interface PegoutRequest extends Omit<FundingRequest, 'payments'>, Pick<Payment, 'amount' | 'paysFee'> {
  /** The Elements node's answer to `getsidechaininfo`. */
  readonly sidechain: NodeAnswer;
  /** An address on the parent chain. */
  readonly to: string;
  /**
   * Required on a chain that enforces peg-out authorization keys (PAK), as Liquid does. `to` must then be the P2PKH,
   * P2WPKH or nested P2WPKH address of `key`. The extractor has no list of members, so it needs `allowUndetermined` on
   * Liquid, and the consensus rules on a private chain.
   */
  readonly authorization?:
    | {
        /** The compressed public key of `to`. */
        readonly key: Uint8Array;
        /** A member's whitelist proof for that key, as libwally's `asset_pak_whitelistproof` makes it. */
        readonly proof: Uint8Array;
        /** The Elements node's answer to `getblockchaininfo`, which lists the members. */
        readonly list: NodeAnswer;
      }
    | undefined;
}

/** Elements' `sendtomainchain` sends no less where PAK is enforced. */
const LEAST_AUTHORIZED = 100_000n;

function parentScript(to: string, { parent }: Sidechain): Uint8Array {
  const { script } = within(`The address on ${parent.name}`, {}, () => readPayee(to, parent));
  if (!['witness-unknown', 'p2a'].includes(classifyScript(script).type)) return script;
  throw new TapwrightError('unspendable-address', 'No key guards that address: anyone could take the peg-out.');
}

function notAuthorized(message: string, hint?: string): TapwrightError {
  return new TapwrightError('pegout-not-authorized', message, { hint, refused: true });
}

function authorized(pegout: Pegout, { authorization }: PegoutRequest, network: LiquidNetwork): Pegout {
  if (!network.relay.enforcePak) {
    if (!authorization) return pegout;
    throw new TapwrightError('invalid-payment', `${network.name} takes peg-outs without authorization: leave it out.`);
  }
  if (!authorization) {
    throw notAuthorized(
      `${network.name} pegs out only to keys that a member of its PAK list has authorized.`,
      "Give the address's key with a member's proof for it, or use a member's peg-out service.",
    );
  }
  const { key, proof, list } = authorization;
  const result = { ...pegout, extraData: [key, proof] };
  const fault = whyNotAuthorized(result, network);
  if (fault) throw notAuthorized(`The peg-out is not authorized. ${fault}`);
  if (verifyPakProof(key, proof, readPakList(list), network.curve)) return result;
  throw notAuthorized(
    "The proof does not verify for this key against the chain's PAK list.",
    'A proof holds for one key, and only until the list changes.',
  );
}

function leastPegout({ script }: Pegout, { parent, enforcePak }: Sidechain): bigint {
  if (enforcePak) return LEAST_AUTHORIZED;
  return parent.chain.dustThreshold(parent.chain.createOutput(script, 0n, parent), parent.dustRate);
}

/**
 * Funds a peg-out. A peg-out destroys L-BTC even if the federation never pays it, so these checks cannot be turned off:
 * - `wrong-network`: the address or `sidechain` belongs to another chain.
 * - `no-parent-chain`, `unsupported-parent`: the chain has no parent, or its parent is not a Bitcoin network.
 * - `unspendable-address`: nobody, or anybody, could spend from the address.
 * - `pegout-too-small`: the amount is dust on the parent chain, or is below 0.001 BTC where PAK is enforced.
 * - `pegout-not-authorized`: the chain enforces PAK, and the proof is missing or invalid.
 */
export function fundPegout(request: PegoutRequest, network: LiquidNetwork): Funding<Pset> {
  const sidechain = readSidechain(request.sidechain, network);
  const { parent, enforcePak } = sidechain;
  const parentGenesisHash = parent.genesisHash;
  // By default, a node that enforces PAK also relays several OP_RETURN outputs.
  const relay = { ...network.relay, enforcePak, multipleData: enforcePak || network.relay.multipleData };
  const chain: LiquidNetwork = { ...network, parentGenesisHash, parentIsKnown: true, relay };
  const plain = { parentGenesisHash, script: parentScript(request.to, sidechain), extraData: [] };
  const to = pegoutScript(authorized(plain, request, chain));

  const payments = [{ to, amount: request.amount, paysFee: request.paysFee }];
  const funding = fundPsbt({ ...request, payments }, chain) as Funding<Pset>;
  const amount = funding.psbt.outputs.findLast(({ script }) => equalBytes(script, to))?.amount ?? 0n;
  const least = leastPegout(plain, sidechain);
  const [sent, limit] = [amount, least].map((each) => formatUnits(each, undefined, network));
  if (amount < least) {
    const message = `A peg-out of ${sent} might be destroyed and never paid: send ${limit} or more.`;
    throw new TapwrightError('pegout-too-small', message, { least, refused: true });
  }
  // The one OP_RETURN output that holds coins is the peg-out, and its script may be longer than data may be.
  const others = funding.warnings.filter((warning) => request.base || !warning.startsWith('An OP_RETURN '));
  const warning = `It destroys ${sent} here, for the federation to pay to ${request.to} on ${parent.name}.`;
  return { ...funding, warnings: [warning, ...others] };
}
