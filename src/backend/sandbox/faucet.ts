import { parsePayee } from '../../address/address.ts';
import { checkBytes, checkLength } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { type FeeRate, feeForWeight } from '../../bytes/fee-rate.ts';
import { sha256 } from '../../bytes/hash.ts';
import { parseId, type Txid } from '../../bytes/ids.ts';
import { utf8Bytes } from '../../bytes/text.ts';
import type { Destination, Network } from '../../chain/chain.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { createTransaction } from '../../chain/transaction.ts';
import { OP } from '../../script/opcodes.ts';
import { p2wshScript } from '../../script/templates.ts';
import { backendRules } from '../rules.ts';
import type { Grant } from '../shapes.ts';
import type { SandboxState } from './state.ts';

/** Describes one payment from the sandbox's faucet. */
export interface FaucetPayment {
  /** An address, or a script with its blinding key if it has one. */
  readonly to: string | Destination;
  readonly amount: bigint;
  /** On Liquid, any asset id, as bytes or as text. Default the network's own coin. */
  readonly asset?: Uint8Array | string | undefined;
}

/** The faucet's reserves need no signature. */
const OPEN_SCRIPT = /* @__PURE__ */ Uint8Array.of(OP._1);

export function destinationOf(to: string | Destination, network: Network): Destination {
  const { script, blindingKey } = typeof to === 'string' ? parsePayee(to, network) : (to ?? {});
  return { script: checkBytes(script, "The payee's script"), blindingKey };
}

function grantOf({ to, amount, asset }: FaucetPayment, network: Network): Grant {
  if (typeof amount !== 'bigint') {
    throw new TapwrightError('not-bigint', `An amount must be a bigint, not ${typeof amount}.`);
  }
  if (amount < 0n) throw new TapwrightError('out-of-range', 'An amount cannot be negative.');
  const id = typeof asset === 'string' ? parseId(asset, 'An asset id') : asset && checkLength(asset, 32, 'An asset id');
  return { ...destinationOf(to, network), amount, asset: id };
}

/** A transaction that makes the payments, and the one that makes its coins out of nothing. */
export async function buildGrant<T extends Transaction>(
  state: SandboxState<T>,
  payments: readonly FaucetPayment[],
  rate: FeeRate,
): Promise<{ reserve: T; tx: T }> {
  const { network } = state;
  if (payments.length === 0) throw new TapwrightError('no-payments', 'The faucet was given nobody to pay.');
  const grants = payments.map((payment) => grantOf(payment, network));
  const source = sha256(utf8Bytes(`faucet ${state.blocks.genesisTime} ${state.grants++}`)) as Txid;
  const script = p2wshScript(sha256(OPEN_SCRIPT));
  const build = async (paid: readonly Grant[], fee: bigint): Promise<{ reserve: T; tx: T }> => {
    const { spent, outputs } = await backendRules(network).grant(paid, fee, script, network);
    const reserve = createTransaction<Transaction>({ inputs: [{ txid: source, vout: 0 }], outputs: spent }, network);
    const txid = network.chain.txid(reserve as T);
    const inputs = spent.map((_, vout) => ({ txid, vout, witness: [OPEN_SCRIPT] }));
    return { reserve: reserve as T, tx: createTransaction<Transaction>({ inputs, outputs }, network) as T };
  };
  // Hiding an output costs no fee (ELIP 200), so a draft in the clear has the weight.
  const explicit = grants.map((grant) => ({ ...grant, blindingKey: undefined }));
  return build(grants, feeForWeight(network.chain.feeWeight((await build(explicit, 1n)).tx), rate));
}
