import { equalBytes } from '../bytes/bytes.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { parsePublicKey, parseXOnlyKey } from '../keys/public-key.ts';
import { decodeMiniscript } from '../miniscript/decode.ts';
import { type MiniscriptContext, mapMiniscript } from '../miniscript/fragment.ts';
import { enforcesTemplates } from '../miniscript/limits.ts';
import { classifyScript } from '../script/templates.ts';
import { decodeControlBlock } from '../taproot/control-block.ts';
import { branchHash, leafHash, mapTree, type TapTree, type Tree, taprootRules } from '../taproot/tree.ts';
import type { Descriptor, OutputExpression, ScriptExpression, SegwitExpression } from './descriptor.ts';
import { formatDescriptor } from './format.ts';
import { type DescriptorKey, type PlainKey, rootPublicKey, singleKey } from './keys/key.ts';
import { type ParseOptions, parseDescriptor } from './parse.ts';
import { outputScripts } from './scripts.ts';
import { type KnownLeaf, type KnownScripts, keyIn, keysByHash, scriptBehind } from './spending/known.ts';

// Each step throws where it cannot go on, and `inferDescriptor` then falls back to a form that says less.

/** What is known, as a script of one context sees it. */
interface Facts {
  readonly context: MiniscriptContext;
  readonly network: Network;
  keyForHash(hash: Uint8Array): Uint8Array | undefined;
  key(bytes: Uint8Array | undefined): DescriptorKey;
}

function unknown(): never {
  throw new TapwrightError('not-inferred', 'Too little is known about the script.');
}

function factsOf(known: KnownScripts, context: MiniscriptContext, network: Network): Facts {
  const placed = (known.keys ?? []).filter(({ origin }) => origin);
  const origins = new Map(placed.map(({ publicKey, origin }) => [toHex(keyIn(context, publicKey)), origin]));
  const parse = context === 'tapscript' ? parseXOnlyKey : parsePublicKey;
  return {
    context,
    network,
    keyForHash: keysByHash(known, context, network),
    key: (bytes = unknown()) => singleKey(parse(bytes, network.curve), origins.get(toHex(bytes))),
  };
}

function inferScript(script: Uint8Array, { context, network, keyForHash, key }: Facts): ScriptExpression {
  const miniscript = mapMiniscript(
    decodeMiniscript(script, context, { keyForHash, allowUnsafe: true, templates: enforcesTemplates(network) }),
    { key },
  );
  return { kind: 'miniscript', miniscript };
}

/** Rebuilds a tree from the sibling hashes in its leaves' control blocks. Parts that no leaf shows stay hidden. */
function treeOfLeaves(leaves: readonly KnownLeaf[], network: Network): TapTree | undefined {
  const leavesByHash = new Map<string, KnownLeaf>();
  const children = new Map<string, readonly [Uint8Array, Uint8Array]>();
  let root: Uint8Array | undefined;
  for (const leaf of leaves) {
    let node = leafHash(leaf, network);
    leavesByHash.set(toHex(node), leaf);
    for (const sibling of decodeControlBlock(leaf.controlBlock).path) {
      const parent = branchHash(node, sibling, network);
      if (!children.has(toHex(parent))) children.set(toHex(parent), [node, sibling]);
      node = parent;
    }
    root ??= node;
  }
  // Equal subtrees share a hash, so a few leaves could otherwise spell out a tree of any size.
  let budget = 128 * leaves.length + 1;
  const grow = (hash: Uint8Array): TapTree => {
    if (budget-- === 0) unknown();
    const leaf = leavesByHash.get(toHex(hash));
    if (leaf) return { kind: 'leaf', script: leaf.script, version: leaf.version };
    const [left, right] = children.get(toHex(hash)) ?? unknown();
    return { kind: 'branch', left: grow(left), right: grow(right) };
  };
  return root && grow(root);
}

function inferTaproot(known: KnownScripts, network: Network): OutputExpression {
  const facts = factsOf(known, 'tapscript', network);
  const {
    leaves = [],
    tree = treeOfLeaves(leaves, network),
    internalKey = leaves[0]?.controlBlock.subarray(1, 33),
  } = known.taproot ?? {};
  const scripts: Tree<ScriptExpression> | undefined =
    tree &&
    mapTree(tree, (leaf) =>
      leaf.kind === 'leaf' && leaf.version === taprootRules(network).leafVersion
        ? inferScript(leaf.script, facts)
        : unknown(),
    );
  return { kind: 'tr', key: facts.key(internalKey), tree: scripts };
}

function inferScriptOrSegwit(
  script: Uint8Array,
  known: KnownScripts,
  network: Network,
): ScriptExpression | SegwitExpression {
  const template = classifyScript(script);
  const facts = factsOf(
    known,
    template.type === 'p2wpkh' || template.type === 'p2wsh' ? 'segwitV0' : 'legacy',
    network,
  );
  // Not through Miniscript, which knows Bitcoin's key hash alone.
  if (template.type === 'p2pkh') return { kind: 'pkh', key: facts.key(facts.keyForHash(template.hash)) };
  if (template.type === 'p2wpkh') return { kind: 'wpkh', key: facts.key(facts.keyForHash(template.hash)) };
  if (template.type !== 'p2wsh') return inferScript(script, facts);
  return { kind: 'wsh', inner: inferScript(scriptBehind(known, template, network) ?? unknown(), facts) };
}

/** The expressions that may describe the output, the most telling first. */
function guesses(known: KnownScripts, network: Network): (() => OutputExpression)[] {
  const template = classifyScript(known.script);
  if (template.type === 'p2tr') {
    return [
      () => inferTaproot(known, network),
      () => ({ kind: 'rawtr', key: factsOf(known, 'tapscript', network).key(template.key) }),
    ];
  }
  if (template.type !== 'p2sh') return [() => inferScriptOrSegwit(known.script, known, network)];
  return [
    () => ({
      kind: 'sh',
      inner: inferScriptOrSegwit(scriptBehind(known, template, network) ?? unknown(), known, network),
    }),
  ];
}

/**
 * Works out a descriptor for a scriptPubKey from the scripts and keys that are known about it. The result always gives
 * exactly `known.script`. It falls back to `rawtr()`, `addr()` or `raw()` if the details are missing, do not match, or
 * are not allowed in a descriptor.
 */
export function inferDescriptor(
  known: KnownScripts,
  network: Network,
  options: Pick<ParseOptions, 'allowUnsafe'> = {},
): Descriptor {
  const { script } = known;
  for (const guess of guesses(known, network)) {
    // Going through the text holds a guess to the parser's rules, and gives pk() and multi() their own forms.
    const descriptor = attempt(() =>
      parseDescriptor(formatDescriptor({ network, root: guess() }, { checksum: false }), network, options),
    );
    if (descriptor instanceof TapwrightError) continue;
    const root = descriptor.root as OutputExpression<PlainKey>;
    if (equalBytes(outputScripts(root, rootPublicKey, network).script, script)) return descriptor;
  }
  const address = network.addresses.encode({ script });
  return { network, root: address === undefined ? { kind: 'raw', script } : { kind: 'addr', address, script } };
}
