import { EMPTY, equalBytes } from '../../bytes/bytes.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { stackLength, varBytesLength } from '../../bytes/writer.ts';
import type { Network } from '../../chain/chain.ts';
import { decodeMiniscript } from '../../miniscript/decode.ts';
import type { HashKind, Miniscript, MiniscriptContext } from '../../miniscript/fragment.ts';
import { enforcesTemplates } from '../../miniscript/limits.ts';
import { type Satisfaction, type SatisfyOptions, satisfyMiniscript } from '../../miniscript/satisfy.ts';
import { pushScript } from '../../script/builder.ts';
import { meetsAfter, meetsOlder, type SpendTiming } from '../../script/locktime.ts';
import { classifyScript, type ScriptTemplate } from '../../script/templates.ts';
import { decodeControlBlock, verifyControlBlock } from '../../taproot/control-block.ts';
import { leafHash, taprootRules } from '../../taproot/tree.ts';
import { asMiniscript } from '../descriptor.ts';
import { type KnownLeaf, type KnownScripts, keysByHash, scriptBehind } from './known.ts';
import { miniscriptForms } from './near-miniscript.ts';

/**
 * Supplies `satisfyOutput` with the signatures, preimages and timing of one input. Give each signature as the witness
 * holds it. Leave out a callback if you have nothing of its kind.
 */
export interface SpendProvider {
  ecdsaSignature?(key: Uint8Array): Uint8Array | undefined;
  keyPathSignature?(): Uint8Array | undefined;
  leafSignature?(xOnlyKey: Uint8Array, leafHash: Uint8Array): Uint8Array | undefined;
  preimage?(kind: HashKind, hash: Uint8Array): Uint8Array | undefined;
  /** Whether the spending transaction has this BIP 119 hash. */
  template?(hash: Uint8Array): boolean;
  readonly timing?: SpendTiming | undefined;
}

/** The signing keys, hashes and timelocks of a spending path. A taproot key path lists no key. */
export type PathConditions = Omit<Satisfaction<Uint8Array>, 'witness'>;

/** The scriptSig and witness that spend an output, and the path that they take. */
export interface InputSatisfaction {
  readonly scriptSig: Uint8Array;
  readonly witness: readonly Uint8Array[];
  /** The weight of the scriptSig and the witness, including their length prefixes. */
  readonly weight: number;
  /** In taproot: `key`, or the position among the known leaves. */
  readonly leaf: number | 'key' | undefined;
  readonly conditions: PathConditions;
}

interface Job extends SatisfyOptions {
  readonly known: KnownScripts;
  readonly provider: SpendProvider;
  readonly network: Network;
}

/** What goes in the scriptSig and in the witness. */
interface Stacks {
  readonly pushes: readonly Uint8Array[];
  readonly witness: readonly Uint8Array[];
  readonly conditions: PathConditions;
  readonly leaf?: number | 'key';
}

type KeyLookup = (hash: Uint8Array) => Uint8Array | undefined;

const UNCONDITIONAL: PathConditions = { keys: [], hashes: [], older: [], after: [], templates: [] };

export function satisfactionWeight(scriptSigSize: number, witnessSize: number): number {
  return 4 * varBytesLength(scriptSigSize) + witnessSize;
}

/** The standard forms need no decoding, and may hold keys that Miniscript does not allow. */
function standardMiniscript(template: ScriptTemplate, context: MiniscriptContext): Miniscript<Uint8Array> | undefined {
  if (template.type === 'p2pk') return asMiniscript({ kind: 'pk', key: template.key }, context);
  if (template.type === 'multisig') return asMiniscript({ ...template, kind: 'multi', sorted: false }, context);
  return undefined;
}

/** The commonest spend has one witness and no choice to make. */
function spendKeyHash(key: Uint8Array, { provider }: Job): Stacks | undefined {
  const signature = provider.ecdsaSignature?.(key);
  if (!signature?.length) return undefined;
  const conditions = { keys: [key], hashes: [], older: [], after: [], templates: [] };
  return { pushes: [], witness: [signature, key], conditions };
}

function decoded(
  script: Uint8Array,
  context: MiniscriptContext,
  keyForHash: KeyLookup,
  network: Network,
): Miniscript<Uint8Array> | undefined {
  const options = { keyForHash, allowUnsafe: true, templates: enforcesTemplates(network) };
  const miniscript = attempt(() => decodeMiniscript(script, context, options));
  return miniscript instanceof TapwrightError ? undefined : miniscript;
}

function run(
  miniscript: Miniscript<Uint8Array> | undefined,
  signature: (key: Uint8Array) => Uint8Array | undefined,
  job: Job,
): Stacks | undefined {
  if (!miniscript) return undefined;
  const { provider } = job;
  const { timing } = provider;
  const found = satisfyMiniscript(
    miniscript,
    {
      signature,
      publicKey: (key) => (key.length > 20 ? key : undefined),
      preimage: (kind, hash) => provider.preimage?.(kind, hash),
      template: (hash) => provider.template?.(hash) ?? false,
      after: (value) => !!timing && meetsAfter(timing, value),
      older: (value) => !!timing && meetsOlder(timing, value),
    },
    job,
  );
  if (!found) return undefined;
  const { witness, ...conditions } = found;
  return { pushes: [], witness, conditions };
}

/** Runs a script that is Miniscript, or else takes the lightest witness of its forms that are. */
function runScript(
  script: Uint8Array,
  context: MiniscriptContext,
  signature: (key: Uint8Array) => Uint8Array | undefined,
  job: Job,
): Stacks | undefined {
  const keyForHash = keysByHash(job.known, context, job.network);
  const miniscript = decoded(script, context, keyForHash, job.network);
  if (miniscript) return run(miniscript, signature, job);
  return miniscriptForms(script)
    .filter((form) => !equalBytes(form, script))
    .flatMap((form) => run(decoded(form, context, keyForHash, job.network), signature, job) ?? [])
    .sort((a, b) => stackLength(a.witness) - stackLength(b.witness))[0];
}

/** The items for a script with ECDSA keys, in `witness` whatever the context. */
function runEcdsa(
  template: ScriptTemplate,
  script: Uint8Array,
  context: MiniscriptContext,
  job: Job,
): Stacks | undefined {
  const keyForHash = keysByHash(job.known, context, job.network);
  const hashedKey = template.type === 'p2pkh' && keyForHash(template.hash);
  if (hashedKey) return spendKeyHash(hashedKey, job);
  const signature = (key: Uint8Array): Uint8Array | undefined => job.provider.ecdsaSignature?.(key);
  const standard = standardMiniscript(template, context);
  return standard ? run(standard, signature, job) : runScript(script, context, signature, job);
}

function isProven({ script, version, controlBlock }: KnownLeaf, outputKey: Uint8Array, network: Network): boolean {
  const control = attempt(() => decodeControlBlock(controlBlock));
  if (control instanceof TapwrightError || control.leafVersion !== version) return false;
  return verifyControlBlock(control, script, outputKey, network);
}

function lightestLeaf(outputKey: Uint8Array, job: Job): Stacks | undefined {
  const { known, provider, network } = job;
  const candidates = (known.taproot?.leaves ?? []).flatMap((leaf, position) => {
    if (leaf.version !== taprootRules(network).leafVersion) return [];
    const hash = leafHash(leaf, network);
    const found = runScript(leaf.script, 'tapscript', (key) => provider.leafSignature?.(key, hash), job);
    if (!found) return [];
    const witness = [...found.witness, leaf.script, leaf.controlBlock];
    return [{ leaf, size: stackLength(witness), stacks: { ...found, witness, leaf: position } }];
  });
  // A leaf from another tree would give a witness that fails, and must not hide a heavier one that works.
  return candidates.sort((a, b) => a.size - b.size).find(({ leaf }) => isProven(leaf, outputKey, network))?.stacks;
}

function spendTaproot(outputKey: Uint8Array, job: Job): Stacks | undefined {
  const signature = job.provider.keyPathSignature?.();
  return signature
    ? { pushes: [], witness: [signature], conditions: UNCONDITIONAL, leaf: 'key' }
    : lightestLeaf(outputKey, job);
}

/** A script that may stand in an output or in P2SH. */
function spendPlainOrSegwit(template: ScriptTemplate, script: Uint8Array, job: Job): Stacks | undefined {
  if (template.type === 'p2wpkh') return runEcdsa({ type: 'p2pkh', hash: template.hash }, EMPTY, 'segwitV0', job);
  if (template.type === 'p2wsh') {
    const inner = scriptBehind(job.known, template, job.network);
    const found = inner && runEcdsa(classifyScript(inner), inner, 'segwitV0', job);
    return found && { ...found, witness: [...found.witness, inner] };
  }
  const found = runEcdsa(template, script, 'legacy', job);
  return found && { ...found, pushes: found.witness, witness: [] };
}

function spendOutput(job: Job): Stacks | undefined {
  const template = classifyScript(job.known.script);
  if (template.type === 'p2tr') return spendTaproot(template.key, job);
  if (template.type === 'p2a') return { pushes: [], witness: [], conditions: UNCONDITIONAL };
  if (template.type !== 'p2sh') return spendPlainOrSegwit(template, job.known.script, job);
  const inner = scriptBehind(job.known, template, job.network);
  const found = inner && spendPlainOrSegwit(classifyScript(inner), inner, job);
  return found && { ...found, pushes: [...found.pushes, inner] };
}

/**
 * Builds the cheapest non-malleable scriptSig and witness for an output, or returns undefined if the provider has too
 * little. In taproot, it takes the key path if that has a signature, and otherwise the cheapest leaf. Signatures are
 * not verified.
 */
export function satisfyOutput(
  known: KnownScripts,
  provider: SpendProvider,
  network: Network,
  options: SatisfyOptions = {},
): InputSatisfaction | undefined {
  const stacks = spendOutput({ known, provider, network, allowMalleable: options.allowMalleable });
  if (!stacks) return undefined;
  const { pushes, witness, conditions, leaf } = stacks;
  const scriptSig = pushes.length > 0 ? pushScript(pushes) : EMPTY;
  const weight = satisfactionWeight(scriptSig.length, witness.length > 0 ? stackLength(witness) : 0);
  return { scriptSig, witness, weight, leaf, conditions };
}
