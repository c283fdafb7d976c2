import { addressOf } from '../../address/address.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { checkLimit, itemAt } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { formatAsm } from '../../script/asm.ts';
import { treeNodes } from '../../taproot/edit.ts';
import { leafProofs, type TaprootOutput, taprootOutput } from '../../taproot/output.ts';
import { type TapTree, treeHash, treeLeaves } from '../../taproot/tree.ts';
import { encodeTree } from '../../taproot/tree-codec.ts';
import { formatTree } from '../../taproot/tree-text.ts';
import { UNSPENDABLE_KEY } from '../../taproot/tweak.ts';
import type { Command } from '../shared/command.ts';
import { dim, fields, strong, type Text } from '../shared/text.ts';
import { EDITS, formatTreePath, readTreeInput } from './input.ts';
import { nodeRisk } from './risks.ts';

/** Each leaf is printed with a control block of up to 4 kB. */
const MAX_SHOWN_LEAVES = 10_000;

type NodeReport = {
  readonly path: string;
  readonly kind: TapTree['kind'];
  readonly hash: string;
  readonly leafVersion?: number;
  readonly script?: string;
  readonly asm?: string;
  readonly controlBlock?: string;
};

function nodeReports(tree: TapTree, output: TaprootOutput, network: Network): NodeReport[] {
  const proofs = leafProofs(output, network);
  let leaves = 0;
  return treeNodes(tree).map(({ path, node }) => {
    const report = { path: formatTreePath(path), kind: node.kind, hash: toHex(treeHash(node, network)) };
    if (node.kind !== 'leaf') return report;
    return {
      ...report,
      leafVersion: node.version,
      script: toHex(node.script),
      asm: formatAsm(node.script, network.chain),
      controlBlock: toHex(itemAt(proofs, leaves++).controlBlock),
    };
  });
}

/** The lines that lead to a node: a left turn has a sibling still to come below it. */
function twig(path: string): string {
  if (path === 'root') return '';
  const above = [...path.slice(0, -1)].map((turn) => (turn === '0' ? '│  ' : '   ')).join('');
  return `${above}${path.endsWith('0') ? '├─' : '└─'} `;
}

function drawing(nodes: readonly NodeReport[]): Text {
  return nodes.map(({ path, kind, hash, asm }) => [
    `  ${twig(path)}`,
    strong(path),
    kind === 'branch' ? '' : kind === 'hidden' ? dim(`  hidden ${hash}`) : `  ${asm || '(empty script)'}`,
  ]);
}

export const command: Command = {
  arguments: {
    '[tree]': 'a tree in its text or binary form, or saved with --json: the text, a file, or - for standard input',
  },
  options: [
    {
      flags: '--script <[N@]script>',
      help: 'a leaf of a new tree, in hex or ASM; N is its weight, which says how often it is spent (default: 1)',
      repeats: true,
    },
    {
      flags: '--edit <edit>',
      help: `${EDITS}. PATH is "root", or a 0 for each left turn and a 1 for each right. hide leaves only the node's hash, cut removes it, keep makes it the whole tree, and graft adds a sibling. Edits apply in order`,
      repeats: true,
    },
    { flags: '--internal-key <key>', help: "a public key in hex (default: BIP 341's H, for which nobody can sign)" },
  ],
  jsonFields: 'network, address, scriptPubKey, internalKey, outputKey, merkleRoot, tree, hex and nodes',
  examples: [
    'tree --script 8@OP_1 --script OP_2 --script OP_3',
    'tree "{leaf(51),{leaf(52),leaf(53)}}" --edit "graft 0 asm(OP_4)" --edit "hide 1"',
    'tree tree.json --edit "cut 00" --json > smaller.json',
  ],
  async run(context, argument?: string) {
    const { tree, internalKey, network } = await readTreeInput(context, argument);
    checkLimit(treeLeaves(tree).length, MAX_SHOWN_LEAVES, 'leaves in a tree that is shown');
    const output = taprootOutput(internalKey, tree, network);
    const nodes = nodeReports(tree, output, network);
    const json = {
      network: network.name,
      address: addressOf(output.script, network) ?? null,
      scriptPubKey: toHex(output.script),
      internalKey: toHex(output.internalKey),
      outputKey: toHex(output.outputKey),
      merkleRoot: itemAt(nodes, 0).hash,
      tree: formatTree(tree, network),
      hex: toHex(encodeTree(tree)),
      nodes,
    };
    const warnings = treeNodes(tree).flatMap(({ path, node }) => {
      const reason = nodeRisk(node, network);
      return reason ? [`Node ${formatTreePath(path)}: ${reason}`] : [];
    });
    const blocks = nodes.flatMap(({ path, controlBlock }) => (controlBlock ? [[dim(path), controlBlock]] : []));
    const text = (): Text => [
      ...drawing(nodes),
      '',
      fields({
        address: json.address ?? undefined,
        'internal key': json.internalKey + (equalBytes(output.internalKey, UNSPENDABLE_KEY) ? ' (unspendable)' : ''),
        'merkle root': json.merkleRoot,
        'text form': json.tree,
        'binary form': json.hex,
      }),
      ...(blocks.length > 0 ? ['', strong('Control blocks'), { rows: blocks, indent: 2 }] : []),
    ];
    return { json, warnings, text };
  },
};
