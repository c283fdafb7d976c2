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

/** The options of `compilePolicy`. */
export interface CompileOptions {
  /** The kind of descriptor to compile to. The default is `tr`. */
  readonly context?: 'tr' | 'wsh' | undefined;
  /** The keys for the names in the policy. A name without a key stays in the descriptor. */
  readonly keys?: KeyBindings | undefined;
  /** Keeps each key in one taproot leaf, as wallet policies (BIP 388) require, even if more leaves would be cheaper. */
  readonly distinctKeys?: boolean | undefined;
  /** Lets keys that must all sign share the taproot key path as one `musig()`. They then sign in two rounds. */
  readonly musig?: boolean | undefined;
}

/** The result of `compilePolicy`. */
export interface Compilation {
  /** Its keys may still be names. Pass it through `boundDescriptor` before you derive addresses. */
  readonly descriptor: Descriptor<PolicyKey>;
  /** The policy with the given keys in place of their names. */
  readonly policy: Policy<PolicyKey>;
  /** The expected weight of a spend's witness, including the item count, the script and the control block. */
  readonly weight: number;
  /** For `tr`, the key path and the leaves. For `wsh`, the single script. */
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
 * Compiles a policy into a safe, non-malleable descriptor, and minimizes the expected weight of a spend. The result is
 * lifted back to a policy and compared with the original before it is returned. Work is counted in steps and not in
 * time, so every machine gives the same descriptor. A policy of 100 keys can take a few seconds.
 *
 * In taproot, the likeliest key that can spend alone gets the key path, and the other alternatives become the leaves of
 * a Huffman tree over their odds. A threshold, or an `or` inside an `and`, is split into more leaves (at most 1,024) if
 * that lowers the expected weight. If nothing takes the key path, the internal key comes from `unspendableInternalKey`.
 *
 * An unsafe policy throws `no-signature`, `repeated-key`, `mixed-timelocks`, `ineffective-lock`, `malleable`,
 * `templates-not-enforced`, `conflicting-templates` or `private-key-in-policy`. If the policy was given as text, the
 * error marks the place at fault in its `source`.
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
