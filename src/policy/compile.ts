import { TapwrightError } from '../bytes/error.ts';
import { varBytesLength } from '../bytes/writer.ts';
import type { Network } from '../chain/chain.ts';
import type { Descriptor } from '../descriptor/descriptor.ts';
import { singleKey } from '../descriptor/keys/key.ts';
import { formatDescriptorKey } from '../descriptor/keys/key-text.ts';
import { checkSegwit } from '../descriptor/scripts.ts';
import type { UserData } from '../input/user-data.ts';
import { miniscriptSizes } from '../miniscript/analysis.ts';
import { enforcesTemplates } from '../miniscript/limits.ts';
import { taprootRules } from '../taproot/tree.ts';
import { UNSPENDABLE_KEY } from '../taproot/tweak.ts';
import { bindKeys, type KeyBindings } from './bind.ts';
import { checkPolicy, checkSize, type PolicyOptions } from './check.ts';
import { checkSameMeaning, compileMiniscript } from './compiler/script.ts';
import { type CompiledPath, compileTaproot } from './compiler/taproot.ts';
import { expectedCost } from './cost.ts';
import { liftDescriptor } from './lift.ts';
import { policyKeyId } from './logic.ts';
import { musigOf } from './musig.ts';
import { parsePolicy } from './parse.ts';
import { anyOf, type Policy, policyKeys, UNSATISFIABLE } from './policy.ts';
import { policySource, showingPolicy } from './source.ts';
import { type PolicyKey, unspendableInternalKey } from './unspendable.ts';

export interface CompileOptions {
  /** Default `tr`. */
  readonly context?: 'tr' | 'wsh' | undefined;
  /** Keys for the names in the policy. A name without one stays in the descriptor. */
  readonly keys?: KeyBindings | undefined;
  /** Keep each key in one taproot leaf, as wallet policies (BIP 388) demand, even where more leaves would be lighter. */
  readonly distinctKeys?: boolean | undefined;
  /** In `tr`, lets keys that must all sign take the key path as one `musig()`. They then sign in two rounds. */
  readonly musig?: boolean | undefined;
}

export interface Compilation {
  readonly descriptor: Descriptor<PolicyKey>;
  /** The policy with its keys bound. */
  readonly policy: Policy<PolicyKey>;
  /** The expected weight of a spend's witness, with its item count, script and control block. */
  readonly weight: number;
  /** The key path and the leaves; for `wsh`, the one script. */
  readonly paths: readonly CompiledPath<PolicyKey>[];
}

type Compiled = Pick<Compilation, 'descriptor' | 'paths'>;

function compileWsh(policy: Policy<PolicyKey>, network: Network, options: PolicyOptions<PolicyKey>): Compiled {
  checkSegwit(network);
  const miniscript = compileMiniscript(policy, 'segwitV0', options);
  const { scriptSize } = miniscriptSizes(miniscript);
  const weight = 1 + expectedCost(miniscript, policy, options) - scriptSize + varBytesLength(scriptSize);
  return {
    descriptor: { network, root: { kind: 'wsh', inner: { kind: 'miniscript', miniscript } } },
    paths: [{ policy, chance: 1, miniscript, depth: undefined, weight }],
  };
}

function meaningOf(descriptor: Descriptor<PolicyKey>): Policy<PolicyKey> {
  return liftDescriptor(descriptor) ?? UNSATISFIABLE;
}

/** `musig()` takes over its participants' steps, so its key is compared apart from the tree, and without them. */
function checkAggregated(
  policy: Policy<PolicyKey>,
  keyPath: Policy<PolicyKey>,
  { network, root }: Descriptor<PolicyKey> & { readonly root: { readonly kind: 'tr' } },
  options: PolicyOptions<PolicyKey>,
): void {
  const keyId = (key: PolicyKey): string =>
    (typeof key === 'string' ? key : formatDescriptorKey(key, network)).replace(/^\[.*?\]|\/.*/g, '');
  checkSameMeaning(keyPath, meaningOf({ network, root: { kind: 'tr', key: root.key } }), { keyId });
  checkSameMeaning(
    policy,
    anyOf([keyPath, meaningOf({ network, root: { ...root, key: singleKey(UNSPENDABLE_KEY) } })]),
    options,
  );
}

function compileTr(
  policy: Policy<PolicyKey>,
  network: Network,
  options: PolicyOptions<PolicyKey>,
  { distinctKeys, musig }: CompileOptions,
): Compiled {
  taprootRules(network);
  const aggregate = (keys: readonly PolicyKey[]): PolicyKey => musigOf(keys, network);
  const shape = { split: !distinctKeys, aggregate: musig ? aggregate : undefined };
  const { internalKey, tree, paths } = compileTaproot(checkPolicy(policy, options), { ...options, ...shape });
  const key = internalKey ?? unspendableInternalKey(policyKeys(policy));
  const descriptor: Descriptor<PolicyKey> = { network, root: { kind: 'tr', key, tree } };
  const keyPath = paths[0]?.policy;
  if (internalKey === undefined || keyPath?.kind !== 'thresh') checkSameMeaning(policy, meaningOf(descriptor), options);
  else checkAggregated(policy, keyPath, { network, root: { kind: 'tr', key, tree } }, options);
  return { descriptor, paths };
}

function compile(unbound: Policy<PolicyKey | Uint8Array>, network: Network, choices: CompileOptions): Compilation {
  const { context = 'tr', keys = {} } = choices;
  if (context !== 'tr' && context !== 'wsh')
    throw new TapwrightError('unknown-context', "The context is 'tr' or 'wsh'.");
  checkSize(unbound);
  const policy = bindKeys(unbound, network, context === 'tr' ? 'tapscript' : 'segwitV0', keys);
  const options = { templates: enforcesTemplates(network), keyId: policyKeyId };
  const { descriptor, paths } =
    context === 'tr' ? compileTr(policy, network, options, choices) : compileWsh(policy, network, options);
  return { descriptor, policy, paths, weight: paths.reduce((sum, path) => sum + path.chance * path.weight, 0) };
}

/**
 * The safe, non-malleable descriptor whose spends are lightest on average. The result is lifted back and compared with
 * the policy before it is returned. Given text, a refusal carries it as `source` with the place at fault.
 */
export function compilePolicy(
  policy: Policy<PolicyKey | Uint8Array> | UserData,
  network: Network,
  options: CompileOptions = {},
): Compilation {
  if (typeof policy === 'object' && policy !== null && 'kind' in policy) return compile(policy, network, options);
  const parsed = parsePolicy(policy);
  return showingPolicy(policySource(policy), () => compile(parsed, network, options));
}
