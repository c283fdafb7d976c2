import type { BitcoinTransaction } from '../../bitcoin/transaction.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt, within } from '../../bytes/error.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { singleKey } from '../../descriptor/keys/key.ts';
import type { SpendAssets } from '../../descriptor/spending/means.ts';
import { type Funding, fundPsbt } from '../../funding/fund.ts';
import type { Coin, FundingRequest } from '../../funding/request.ts';
import { evenPoint, type XOnlyKey } from '../../keys/public-key.ts';
import { createPsbt } from '../../psbt/building/creator.ts';
import type { PsbtInput, PsbtOutput } from '../../psbt/psbt.ts';
import { unsignedTransaction } from '../../psbt/transaction.ts';
import { meetsAfter, meetsOlder, SEQUENCE_FINAL } from '../../script/locktime.ts';
import { taprootOutput } from '../../taproot/output.ts';
import { leafHash, type TapTree, treeLeaves } from '../../taproot/tree.ts';
import { checkSibling, commitmentLeaf } from '../commitment/anchor-output.ts';
import type { OutputProof, ScriptsProof } from '../proof/proof.ts';
import { refusal } from '../refusal.ts';
import type { BitcoinPsbt } from '../send/virtual-psbt.ts';
import { isTaproot } from '../verify/outputs.ts';
import { relativeLock } from '../vm/locks.ts';
import { ANCHOR_KEY } from './marker.ts';
import type { AnchorPlan, PlannedOutput } from './plan.ts';

/** In satoshis, as in tapd. */
export const ANCHOR_AMOUNT = 1000n;

function outputFields(output: PlannedOutput, amount: bigint, { network }: AnchorPlan): PsbtOutput {
  const { script, internalKey, tree, merkleRoot } = output.taproot;
  const isWhole = tree && treeLeaves(tree).every(({ leaf }) => leaf.kind === 'leaf');
  const commitment = leafHash(commitmentLeaf(output.commitment.root, network), network);
  const unknown = [
    { key: Uint8Array.of(ANCHOR_KEY.MERKLE_ROOT), value: merkleRoot ?? commitment },
    { key: Uint8Array.of(ANCHOR_KEY.COMMITMENT), value: commitment },
  ];
  const origins = { derivations: output.anchorDerivations, tapDerivations: output.anchorTapDerivations };
  return { script, amount, tapInternalKey: internalKey, tapTree: isWhole ? tree : undefined, ...origins, unknown };
}

/**
 * Turns a plan into a PSBT that pays no fee yet. Add your own inputs and outputs after the existing ones, and then call
 * `checkAnchorPsbt`. Each anchor output holds 1000 satoshis unless you set `anchorAmount`.
 */
export function anchorPsbt(
  plan: AnchorPlan,
  options: { readonly anchorAmount?: bigint | undefined } = {},
): BitcoinPsbt {
  const { anchorAmount = ANCHOR_AMOUNT } = options;
  const outputs = plan.outputs.map((output) => outputFields(output, anchorAmount, plan));
  return createPsbt({ fallbackLocktime: plan.locktime, inputs: plan.inputs, outputs }, plan.network);
}

function scriptsProof(tree: TapTree | undefined): ScriptsProof {
  if (tree?.kind !== 'branch') return { first: tree && checkSibling(tree), bip86: !tree };
  const [first, second] =
    tree.right.kind === 'leaf' && tree.left.kind !== 'leaf' ? [tree.right, tree.left] : [tree.left, tree.right];
  return { first: checkSibling(first), second: checkSibling(second), bip86: false };
}

/** For each further taproot output, the proof that it holds no asset. */
export function plainOutputProofs({ outputs, network }: AnchorPlan, psbt: BitcoinPsbt): OutputProof[] {
  return psbt.outputs.flatMap(({ script, tapInternalKey, tapTree }, output) =>
    within(`Output ${output}`, { output }, () => {
      if (output < outputs.length || !isTaproot(script)) return [];
      const key = tapInternalKey as XOnlyKey | undefined;
      if (key && equalBytes(taprootOutput(key, tapTree, network).script, script))
        return [{ outputIndex: output, internalKey: evenPoint(key), scripts: scriptsProof(tapTree) }];
      throw refusal(
        'unprovable-output',
        'Without its internal key and scripts, no proof can show that it holds no asset, and the assets would be lost.',
        {
          hint: 'Send change to a descriptor, and pay no taproot address in this transaction.',
        },
      );
    }),
  );
}

function neededOutpoints({ inputs, outputs }: AnchorPlan): Set<string> {
  return new Set(
    [...inputs, ...outputs.flatMap(({ assets }) => assets.map(({ previous }) => previous))].map(formatOutpoint),
  );
}

function checkLocks(plan: AnchorPlan, { version, locktime, inputs }: BitcoinTransaction): void {
  const sequences = new Map(inputs.map((input) => [formatOutpoint(input), input.sequence]));
  const waits =
    plan.locktime === 0 || inputs.some(({ sequence }) => meetsAfter({ version, locktime, sequence }, plan.locktime));
  const ages = plan.inputs.every(({ sequence: lock = 0, ...outpoint }) => {
    const sequence = sequences.get(formatOutpoint(outpoint)) ?? SEQUENCE_FINAL;
    return !relativeLock(BigInt(lock)) || meetsOlder({ version, locktime, sequence }, lock);
  });
  if (!waits || !ages)
    throw refusal(
      'anchor-not-locked',
      "The transaction could confirm before the assets' locks end, which would void the transfer.",
    );
}

/**
 * Throws if the plan's proofs could not be made for this PSBT. Call it before you sign a PSBT that you funded yourself.
 *
 * - `bad-anchor-indexes`: The anchor outputs have moved.
 * - `anchor-not-spent`: The transaction lacks an input that the plan needs.
 * - `anchor-not-locked`: The transaction could confirm before an asset's timelock ends.
 * - `unprovable-output`: Another taproot output lacks its internal key and scripts, so no exclusion proof is possible.
 */
export function checkAnchorPsbt(plan: AnchorPlan, psbt: BitcoinPsbt): void {
  const output = plan.outputs.findIndex(
    ({ taproot }, at) => !psbt.outputs[at] || !equalBytes(itemAt(psbt.outputs, at).script, taproot.script),
  );
  if (output >= 0)
    throw refusal('bad-anchor-indexes', `Output ${output} of the transaction is not the planned anchor output.`, {
      output,
    });
  const spent = new Set(psbt.inputs.map(formatOutpoint));
  const unspent = [...neededOutpoints(plan)].find((outpoint) => !spent.has(outpoint));
  if (unspent) throw refusal('anchor-not-spent', `The transaction does not spend ${unspent}.`);
  checkLocks(plan, unsignedTransaction(psbt));
  plainOutputProofs(plan, psbt);
}

/** The UTXOs, fee rate and change for `fundAnchor`, as in `fundPsbt`. */
export interface AnchorFunding
  extends Omit<
    FundingRequest,
    'payments' | 'changePosition' | 'shuffleInputs' | 'antiFeeSniping' | 'base' | 'inputWeights'
  > {
  /** Further payments in bitcoin, after the anchor outputs. */
  readonly payments?: FundingRequest['payments'] | undefined;
  /** The satoshis in each anchor output. Default 1000. */
  readonly anchorAmount?: bigint | undefined;
}

/** To the funding, an anchor output is a coin that is spent by its key path. */
function anchorCoin(
  { txid, vout, sequence, witnessUtxo }: PsbtInput<BitcoinTransaction>,
  { network }: AnchorPlan,
): Coin & { key: XOnlyKey } {
  const { script, value } = witnessUtxo as NonNullable<typeof witnessUtxo>;
  const key = script.subarray(2) as XOnlyKey;
  return {
    txid,
    vout,
    sequence,
    amount: value,
    key,
    descriptor: { network, root: { kind: 'rawtr', key: singleKey(key) } },
  };
}

function withAnchorSigners(assets: SpendAssets, anchorKeys: readonly XOnlyKey[]): SpendAssets {
  const { keys = [] } = assets;
  if (typeof keys !== 'function') return { ...assets, keys: [...keys, ...anchorKeys] };
  return {
    ...assets,
    keys: (key) => anchorKeys.some((anchor) => equalBytes(anchor, key.publicKey.subarray(1))) || keys(key),
  };
}

/**
 * Builds the anchor transaction's PSBT. It selects UTXOs to pay the fee, and adds the change as the last output. For a
 * mint, `coins` must include the UTXO that the `MintRequest` named.
 */
export function fundAnchor(plan: AnchorPlan, anchor: AnchorFunding): Funding<BitcoinPsbt> {
  const { anchorAmount, payments = [], ...request } = anchor;
  const template = anchorPsbt(plan, { anchorAmount });
  const anchors = plan.inputs.map((input) => anchorCoin(input, plan));
  const needed = neededOutpoints(plan);
  for (const coin of [...anchors, ...(request.requiredCoins ?? [])]) needed.delete(formatOutpoint(coin));
  const funding = fundPsbt(
    {
      ...request,
      requiredCoins: [
        ...anchors,
        ...request.coins.filter((coin) => needed.has(formatOutpoint(coin))),
        ...(request.requiredCoins ?? []),
      ],
      payments: [...template.outputs.map(({ script, amount = 0n }) => ({ to: script, amount })), ...payments],
      assets:
        request.assets &&
        withAnchorSigners(
          request.assets,
          anchors.map(({ key }) => key),
        ),
      // The proofs name inputs and outputs by their indexes.
      changePosition: 'last',
      shuffleInputs: false,
      base: undefined,
      locktime: Math.max(plan.locktime, request.locktime ?? 0),
    },
    plan.network,
  );
  const inputs = funding.psbt.inputs.map((input, at) => template.inputs[at] ?? input);
  const psbt = {
    ...funding.psbt,
    inputs,
    outputs: funding.psbt.outputs.map((output, at) => template.outputs[at] ?? output),
  };
  checkAnchorPsbt(plan, psbt);
  return { ...funding, psbt };
}
