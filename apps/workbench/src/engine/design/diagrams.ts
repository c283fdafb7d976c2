import type { Network } from 'tapwright/chain';
import { type Descriptor, mapDescriptor, type ScriptExpression } from 'tapwright/descriptor';
import { formatMiniscript } from 'tapwright/miniscript';
import { describeLock, isUnspendableKey, liftDescriptor, type Policy, policyKeys } from 'tapwright/policy';
import { type Tree, treeLeaves } from 'tapwright/taproot';
import type { KeyNamer } from 'tapwright/wallet';
import { type Signer, type SignerOf, shortHex } from '../needs.ts';

/** One box of a diagram, with those that hang from it. */
export interface Box {
  readonly kind: 'gate' | 'keys' | 'lock' | 'hash' | 'note' | 'root' | 'branch' | 'leaf';
  readonly title?: string | undefined;
  readonly detail?: string | undefined;
  readonly script?: string | undefined;
  readonly signers?: readonly Signer[] | undefined;
  /** How often this alternative is expected to be used, in percent. */
  readonly odds?: number | undefined;
  readonly children?: readonly Box[] | undefined;
}

/** Past these, a part is summed up in one box, so that any policy stays readable. */
const MAX_DEPTH = 10;
const MAX_BOXES = 300;
const MAX_SCRIPT_LENGTH = 400;

const note = (title: string): Box => ({ kind: 'note', title });

function gateTitle(threshold: number, count: number): string {
  if (threshold === count) return count === 2 ? 'Both' : `All ${count}`;
  return threshold === 1 ? (count === 2 ? 'Either' : `Any 1 of ${count}`) : `Any ${threshold} of ${count}`;
}

function conditionBox(condition: Policy<string>, signerOf: SignerOf, network: Network): Box {
  if (condition.kind === 'pk') return { kind: 'keys', signers: [signerOf(condition.key)] };
  if ('value' in condition) {
    const title = describeLock(condition, network).replace(/^./, (letter) => letter.toUpperCase());
    return { kind: 'lock', title, detail: `${condition.kind}(${condition.value})` };
  }
  if (!('hash' in condition)) return note(condition.kind === 'trivial' ? 'Anyone' : 'Nobody');
  const title = condition.kind === 'txtmpl' ? 'A fixed transaction' : 'A preimage';
  return { kind: 'hash', title, detail: `${condition.kind}(${shortHex(condition.hash)})` };
}

export function conditionDiagram(policy: Policy<string>, signerOf: SignerOf, network: Network): Box {
  let room = MAX_BOXES;
  const draw = (part: Policy<string>, depth: number): Box => {
    room--;
    if (part.kind !== 'thresh') return conditionBox(part, signerOf, network);
    const { subs, odds = [] } = part;
    const title = gateTitle(part.threshold, subs.length);
    const total = new Set(odds).size > 1 ? odds.reduce((sum, each) => sum + each) : undefined;
    if (!total && subs.every(({ kind }) => kind === 'pk'))
      return { kind: 'keys', title, signers: policyKeys(part).map(signerOf) };
    if (depth >= MAX_DEPTH) return note(`${title} of further conditions, too deep to draw`);
    const children: Box[] = [];
    for (const [index, sub] of subs.entries()) {
      if (room <= 0) return { kind: 'gate', title, children: [...children, note(`and ${subs.length - index} more`)] };
      children.push({ ...draw(sub, depth + 1), odds: total && Math.round((100 * (odds[index] ?? 1)) / total) });
    }
    return { kind: 'gate', title, children };
  };
  return draw(policy, 0);
}

function scriptText(leaf: ScriptExpression<string>): string {
  if (leaf.kind === 'miniscript') return formatMiniscript(leaf.miniscript);
  if ('key' in leaf) return `${leaf.kind}(${leaf.key})`;
  return `${leaf.sorted ? 'sorted' : ''}${leaf.kind}(${leaf.threshold},${leaf.keys.join(',')})`;
}

/** Undefined unless the descriptor is `tr()`. */
export function taprootDiagram(descriptor: Descriptor, keyName: KeyNamer, signerOf: SignerOf): Box | undefined {
  const { network } = descriptor;
  const { root } = mapDescriptor(descriptor, { key: keyName });
  if (root.kind !== 'tr' || descriptor.root.kind !== 'tr') return undefined;
  let drawn = 0;
  const draw = (node: Tree<ScriptExpression<string>>, depth: number): Box => {
    if (node.kind === 'branch') {
      if (depth < MAX_DEPTH && drawn < MAX_BOXES)
        return { kind: 'branch', children: [draw(node.left, depth + 1), draw(node.right, depth + 1)] };
      const { length } = treeLeaves(node);
      drawn += length;
      return note(`${length} more leaves`);
    }
    const [script, meaning] = [scriptText(node), liftDescriptor({ network, root: node })];
    return {
      kind: 'leaf',
      title: `Leaf ${drawn++}`,
      detail: `depth ${depth}`,
      signers: meaning && [...new Set(policyKeys(meaning))].map(signerOf),
      script: script.length > MAX_SCRIPT_LENGTH ? `${script.slice(0, MAX_SCRIPT_LENGTH)}…` : script,
    };
  };
  const keyPath: Box = isUnspendableKey(descriptor.root.key)
    ? note('No key path: nobody can sign for the internal key')
    : { kind: 'keys', title: 'Key path', signers: [signerOf(root.key)] };
  return { kind: 'root', title: 'Output key', children: root.tree ? [keyPath, draw(root.tree, 0)] : [keyPath] };
}
