import type { FeeRate } from '../bytes/fee-rate.ts';
import type { Txid } from '../bytes/ids.ts';
import { secureRandom } from '../bytes/random.ts';
import { createTransaction } from '../chain/transaction.ts';
import { deriveOutput } from '../descriptor/derive.ts';
import type { Descriptor } from '../descriptor/descriptor.ts';
import { type Funding, fundPsbt } from '../funding/fund.ts';
import { fundingRules } from '../funding/rules.ts';
import { templateHash } from '../interpreter/template-hash.ts';
import type { PrivateKey } from '../keys/private-key.ts';
import type { PolicyKey } from '../policy/unspendable.ts';
import { updatePsbt } from '../psbt/building/updater.ts';
import type { Psbt, PsbtInput } from '../psbt/psbt.ts';
import { signPsbt } from '../psbt/signing/signer.ts';
import { unsignedTransaction } from '../psbt/transaction.ts';
import { p2pkhScript, p2wpkhScript } from '../script/templates.ts';
import { leafHash } from '../taproot/tree.ts';
import type { Route } from './routes.ts';
import { type StandIns, standInBytes } from './stand-ins.ts';

/** A funded PSBT that can go one way only. */
export interface Stage {
  readonly psbt: Psbt;
  readonly fee: bigint;
  /** Signs for that way alone, with the path's keys but for `absent`. */
  readonly sign: (psbt: Psbt, absent?: PrivateKey) => Psbt;
}

/** Enough for the heaviest standard transaction at 10,000 sat/vB. */
const COIN_AMOUNT = 2_000_000_000n;

/** Takes away every other taproot leaf, so that the finalizer cannot choose a lighter one. */
function onlyLeaf(input: PsbtInput, descriptor: Descriptor, leaf: Route<unknown>['leaf']): PsbtInput {
  if (leaf === undefined) return input;
  const leaves = leaf === 'key' ? [] : (deriveOutput(descriptor).taproot?.leaves.slice(leaf, leaf + 1) ?? []);
  return {
    ...input,
    tapLeafScripts: leaves.map(({ controlBlock, script, version }) => ({ controlBlock, script, version })),
  };
}

/** Funds one made-up coin of the stand-in descriptor along `route`, paying all of it to one P2WPKH output. */
export async function stageRoute(
  { leaf, path }: Route<PolicyKey>,
  standIns: StandIns,
  feeRate: FeeRate,
): Promise<Stage> {
  const { network } = standIns.descriptor();
  const rules = fundingRules(network);
  const signers = path.keys.map(standIns.key);
  const preimages = path.hashes.map(standIns.preimage);
  const payee = (network.chain.segwit === false ? p2pkhScript : p2wpkhScript)(standInBytes('payee').subarray(0, 20));
  // A template would have to foresee the commitments, so its outputs stay in the clear.
  const to = (!path.template && rules.rehearsal?.payee(payee, network)) || payee;

  const fund = (template: Uint8Array | undefined): Funding => {
    const descriptor = standIns.descriptor(template);
    const output = network.chain.createOutput(deriveOutput(descriptor).script, COIN_AMOUNT, network);
    const source = { txid: standInBytes('source') as Txid, vout: 0 };
    const previousTransaction = createTransaction({ inputs: [source], outputs: [output] }, network);
    const coin = {
      txid: network.chain.txid(previousTransaction),
      vout: 0,
      amount: COIN_AMOUNT,
      descriptor,
      previousTransaction,
    };
    const means = {
      keys: signers.map(({ publicKey }) => publicKey),
      preimages,
      older: path.older === undefined ? [] : [path.older],
      after: path.after === undefined ? [] : [path.after],
      templates: template ? [template] : [],
    };
    const plan = { leaf, allowMalleable: true, ecdsaBytes: 71, schnorrBytes: 64 };
    const funding = fundPsbt(
      { coins: [], requiredCoins: [coin], payments: [{ to, amount: 'all' }], feeRate, assets: means, plan },
      network,
    );
    const psbt = updatePsbt(funding.psbt, { preimages });
    return { ...funding, psbt: { ...psbt, inputs: psbt.inputs.map((input) => onlyLeaf(input, descriptor, leaf)) } };
  };
  // BIP 119's hash leaves out the coin that is spent, so a first draft tells what the script must hold.
  const draft = fund(path.template);
  const { psbt, fee, coins } = path.template ? fund(templateHash(unsignedTransaction(draft.psbt), 0, network)) : draft;
  const leaves = psbt.inputs[0]?.tapLeafScripts?.map((each) => leafHash(each, network)) ?? [];
  const sign = (unsigned: Psbt, absent?: PrivateKey): Psbt => {
    const present = signers.filter((key) => key !== absent);
    // Stand-in keys hold no coins on any network, whatever their paths.
    return signPsbt(unsigned, present, { allowOtherNetwork: true, ...(leaves.length > 0 && { leaves }) }).psbt;
  };
  return { psbt: (await rules.prepare?.(psbt, coins, secureRandom)) ?? psbt, fee, sign };
}
