import { headerHash } from '../../bitcoin/block.ts';
import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { checkLength } from '../../bytes/bytes.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { isGenesisAsset, rootAssetOf } from '../asset/asset.ts';
import {
  type AssetProof,
  anchorOutpoint,
  inputOf,
  isUnconfirmed,
  lastProof,
  type ProofFile,
  proofsIn,
} from '../proof/proof.ts';
import { refusal } from '../refusal.ts';
import { needsMedianTimes, type TransferTiming } from '../vm/locks.ts';
import { checkTransition } from '../vm/vm.ts';
import { caveatsOf, UNSPENT } from './caveats.ts';
import type { ClaimedBlock, Finding, HistoryOptions, HistoryReport } from './report.ts';
import { checkInBlock, checkOwnership, checkProofAlone, transitionOf } from './step.ts';

/** One verification, and what it has learnt so far. */
interface Walk {
  readonly network: BitcoinNetwork;
  readonly options: HistoryOptions;
  readonly blocks: Map<string, { readonly block: ClaimedBlock; readonly known: boolean }>;
  /** The last proof, if it has no block yet. No earlier one may lack its block. */
  readonly pending: AssetProof | undefined;
  /** Messages by code. */
  readonly unchecked: Map<string, string>;
  readonly caveats: Map<string, string>;
}

type Fault = NonNullable<HistoryReport['error']>;

/** Only a failed check makes a verdict: what the caller's functions throw is passed on. */
function faultOf(check: () => unknown): Fault | undefined {
  const result = attempt(check);
  return result instanceof TapwrightError ? { code: result.code, message: result.message } : undefined;
}

async function askBlock(proof: AssetProof, { blocks, options, pending, unchecked }: Walk): Promise<Fault | undefined> {
  if (proof === pending) {
    unchecked.set('confirmation', 'The last anchor transaction is in no block yet, and may never be.');
    return undefined;
  }
  const fault = faultOf(() => checkInBlock(proof));
  if (fault) return fault;
  const { header, height } = proof;
  const block = { header, hash: headerHash(header), height };
  const name = `${formatId(block.hash)} at height ${height}`;
  if (blocks.has(name)) return undefined;
  const answer = await options.chain?.hasBlock(block);
  if (answer === false) return { code: 'block-not-in-chain', message: `The chain does not have block ${name}.` };
  blocks.set(name, { block, known: answer === true });
  return undefined;
}

async function askGroup(
  { asset: { groupKey }, group }: AssetProof,
  { options, unchecked }: Walk,
): Promise<Fault | undefined> {
  if (!groupKey || group) return undefined;
  const answer = await options.isKnownGroup?.(groupKey);
  if (answer === false) return { code: 'unknown-group', message: `The group ${toHex(groupKey)} is not known.` };
  if (answer !== true) unchecked.set('group', `The first asset of group ${toHex(groupKey)} is in another history.`);
  return undefined;
}

async function timingOf(proof: AssetProof, inputs: readonly AssetProof[], { options }: Walk): Promise<TransferTiming> {
  const heights = new Map(inputs.map((input) => [formatOutpoint(anchorOutpoint(input)), input.height]));
  const asked = needsMedianTimes(rootAssetOf(proof.asset))
    ? [proof.height, ...inputs.map(({ height }) => Math.max(height - 1, 0))]
    : [];
  const times = new Map<number, number | undefined>();
  for (const height of new Set(asked)) times.set(height, await options.chain?.medianTime?.(height));
  return {
    height: proof.height,
    heightOf: (input) => heights.get(formatOutpoint(input)),
    medianTime: (height) => times.get(height),
  };
}

function checkLink(proof: AssetProof, before: AssetProof | undefined): void {
  if (!before && !isGenesisAsset(proof.asset))
    throw refusal('no-genesis', 'The history does not start with the minting of the asset.');
  if (before && formatOutpoint(proof.previous) !== formatOutpoint(anchorOutpoint(before))) {
    throw refusal('broken-history', 'It does not spend the output that the proof before it ends in.');
  }
}

async function judgeTransition(
  proof: AssetProof,
  before: AssetProof | undefined,
  walk: Walk,
): Promise<Fault | undefined> {
  const files = proof.additionalInputs ?? [];
  for (const [index, file] of files.entries()) {
    const fault = await judgeFile(file, walk);
    if (fault) return { code: fault.code, message: `Additional input ${index}: ${fault.message}` };
  }
  const inputs = [...(before ? [before] : []), ...files.map(lastProof)];
  const timing = proof === walk.pending ? undefined : await timingOf(proof, inputs, walk);
  return faultOf(() => {
    if (checkTransition(transitionOf(proof, inputs.map(inputOf)), walk.network, timing)) return;
    walk.unchecked.set(
      'lock',
      `The transfer at height ${proof.height} has a timelock that cannot be checked without more chain data.`,
    );
  });
}

async function judgeProof(proof: AssetProof, before: AssetProof | undefined, walk: Walk): Promise<Fault | undefined> {
  for (const { code, message } of caveatsOf(proof)) walk.caveats.set(code, message);
  return (
    faultOf(() => {
      checkLink(proof, before);
      checkProofAlone(proof, walk.network);
    }) ??
    (await judgeTransition(proof, before, walk)) ??
    (await askBlock(proof, walk)) ??
    (before ? undefined : await askGroup(proof, walk))
  );
}

async function judgeFile(
  file: ProofFile,
  walk: Walk,
  onProgress?: HistoryOptions['onProgress'],
): Promise<Fault | undefined> {
  if (file.version !== 0)
    return { code: 'unknown-proof-version', message: `Proof file version ${file.version} is not known.` };
  for (const [index, proof] of file.proofs.entries()) {
    const fault = await judgeProof(proof, file.proofs[index - 1], walk);
    if (fault) return { code: fault.code, message: `Proof ${index}: ${fault.message}`, proof: index };
    onProgress?.(index + 1, file.proofs.length);
  }
  return faultOf(() => lastProof(file));
}

/** A transfer's proof without those before it: it is anchored, and may still spend nothing real. */
async function judgeFragment(proof: AssetProof, walk: Walk): Promise<Fault | undefined> {
  walk.unchecked.set(
    'history',
    'This is one step without those before it, so nothing shows that the asset was ever minted.',
  );
  return (
    faultOf(() => checkProofAlone(proof, walk.network)) ??
    (await askBlock(proof, walk)) ??
    (await askGroup(proof, walk))
  );
}

function fragmentIn(history: ProofFile | AssetProof): AssetProof | undefined {
  if (!('proofs' in history)) return isGenesisAsset(history.asset) ? undefined : history;
  const [first, second] = history.proofs;
  return history.version === 0 && first?.ownershipWitness && !second ? fragmentIn(first) : undefined;
}

function judgeOwnership(proof: AssetProof, walk: Walk): Pick<HistoryReport, 'error' | 'ownership'> {
  const { challenge } = walk.options;
  if (!challenge && !proof.ownershipWitness) return {};
  const fault = faultOf(() => checkOwnership(proof, challenge, walk.network));
  if (!fault) return { ownership: challenge ? 'challenged' : 'replayable' };
  if (!proof.ownershipWitness) return { error: fault };
  const message = `The witness of ownership does not verify ${challenge ? 'over this' : 'without a'} challenge.`;
  // Without a history, the witness is all that the proof offers. With one, it may answer someone else's challenge.
  if (challenge || walk.unchecked.has('history')) return { error: { code: 'invalid-ownership-witness', message } };
  walk.unchecked.set('ownership', message);
  return {};
}

const findings = (messages: ReadonlyMap<string, string>): Finding[] =>
  [...messages].map(([code, message]) => ({ code, message }));

/**
 * Verifies an asset's history back to its mint, including the history of every merged input. Pass `chain`, because
 * anyone can forge the block headers in a proof. A valid history does not show that the asset is still unspent.
 *
 * For each proof, it checks the Merkle proof, the inclusion and exclusion proofs, the split root, the STXO proofs, the
 * revealed genesis, metadata and group key, the amounts, the timelocks and each witness. It also applies these rules,
 * which tapd's verifier lacks but its transfers meet:
 *
 * - `mixed-assets`: The inputs, root and split must have one asset id and one group.
 * - `anchor-not-spent`: The transaction must spend the anchor output of every input, not only the first.
 * - `invalid-commitment-proof`: A commitment proof must be about the asset's own id or group.
 * - `split-sum-mismatch`: A root and its split must hold no more than was split.
 * - `duplicate-asset-input`: No input may appear twice.
 * - `invalid-genesis`: A collectible must be minted as one unit.
 * - `unknown-commitment-version`: A commitment must have version 0, 1 or 2.
 * - `no-genesis`: An ownership witness never replaces the history.
 *
 * Decoding is also stricter than in tapd, and throws `non-canonical-tlv` for a value that is not in its one proper
 * encoding.
 */
export async function verifyHistory(
  history: ProofFile | AssetProof,
  network: BitcoinNetwork,
  options: HistoryOptions = {},
): Promise<HistoryReport> {
  if (options.challenge) checkLength(options.challenge, 32, 'A challenge');
  const caveats = new Map([[UNSPENT.code, UNSPENT.message]]);
  const pending = proofsIn(history).slice(-1).find(isUnconfirmed);
  const walk: Walk = { network, options, pending, blocks: new Map(), unchecked: new Map(), caveats };
  const fragment = fragmentIn(history);
  const file = 'proofs' in history ? history : { version: 0, proofs: [history] };
  const fault = await (fragment ? judgeFragment(fragment, walk) : judgeFile(file, walk, options.onProgress));
  const { error, ownership } = fault ? { error: fault, ownership: undefined } : judgeOwnership(lastProof(file), walk);
  if (error) return { verdict: 'invalid', error, unchecked: [], uncheckedBlocks: [], caveats: [] };

  const uncheckedBlocks = [...walk.blocks.values()].filter(({ known }) => !known).map(({ block }) => block);
  const isOpen = walk.unchecked.size > 0 || (uncheckedBlocks.length > 0 && !options.trustHeaders);
  if (uncheckedBlocks.length > 0) {
    walk.unchecked.set(
      'headers',
      `${uncheckedBlocks.length} of ${walk.blocks.size} block headers went unchecked against the chain.`,
    );
  }
  return {
    verdict: isOpen ? 'undetermined' : 'valid',
    unchecked: findings(walk.unchecked),
    uncheckedBlocks,
    caveats: findings(caveats),
    ownership,
  };
}
