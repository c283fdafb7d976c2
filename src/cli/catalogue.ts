import type { Command } from './shared/command.ts';

/** A command is loaded alone, so that starting the program costs only what that command uses. */
export type Entry = readonly [summary: string, load: () => Promise<{ readonly command: Command }>];

/** One of several small commands that share a file. */
function one<Name extends string>(name: Name, load: () => Promise<Record<NoInfer<Name>, Command>>): Entry[1] {
  return async () => ({ command: (await load())[name] });
}

/** Every command, in the order of the help. */
export const CATALOGUE: Readonly<Record<string, Entry>> = {
  decode: [
    'explain a transaction, block, PSBT, address, key, script or descriptor',
    () => import('./inspect/decode.ts'),
  ],
  'key new': ['make a mnemonic in a new file', () => import('./key/new.ts')],
  'key show': ["give a mnemonic's fingerprint, keys and descriptors", () => import('./key/show.ts')],
  compile: ['turn a policy into the cheapest safe descriptor', () => import('./descriptor/compile.ts')],
  describe: ['say who can spend from a descriptor, and when', () => import('./descriptor/describe.ts')],
  derive: ["list a descriptor's addresses", () => import('./descriptor/derive.ts')],
  plan: ['find the cheapest spending path for the keys and time at hand', () => import('./descriptor/plan.ts')],
  rehearse: ['spend every path with stand-in keys, and verify each', () => import('./descriptor/rehearse.ts')],
  tree: ['build, edit and draw a taproot tree of raw scripts', () => import('./tree/tree.ts')],
  export: ['write a wallet as another program or device loads it', () => import('./descriptor/export.ts')],
  'psbt create': ['fund payments from a descriptor and a list of coins', () => import('./funding/create.ts')],
  'psbt issue': ['issue or reissue a Liquid asset', () => import('./funding/issue.ts')],
  'psbt pegin': ['claim bitcoin that was paid to the Liquid federation', () => import('./funding/pegin.ts')],
  'psbt pegout': ['send Liquid bitcoin back to the parent chain', () => import('./funding/pegout.ts')],
  'psbt bump': ['replace or cancel a transaction at a higher fee rate (RBF)', () => import('./funding/bump.ts')],
  'psbt child': ['speed a transaction up by spending from it (CPFP)', () => import('./funding/child.ts')],
  'psbt update': ['add scripts, key origins, previous transactions or preimages', () => import('./psbt/update.ts')],
  'psbt convert': [
    'change between PSBT versions, or make a PSBT from a transaction',
    () => import('./psbt/convert.ts'),
  ],
  'psbt combine': ['merge copies of one PSBT', () => import('./psbt/combine.ts')],
  'psbt blind': ["hide a PSET's amounts and assets", () => import('./psbt/blind.ts')],
  'psbt analyze': ['say what each input still lacks', () => import('./psbt/analyze.ts')],
  'psbt sign': ['add signatures', () => import('./psbt/sign.ts')],
  'psbt finalize': ['build the witnesses', () => import('./psbt/finalize.ts')],
  'psbt extract': ['verify, then give the transaction', () => import('./psbt/extract.ts')],
  verify: ['judge a transaction as the network would', () => import('./inspect/verify.ts')],
  unblind: ['open the confidential outputs that your keys fit', () => import('./inspect/unblind.ts')],
  'wallet init': ['start a wallet from a descriptor', () => import('./wallet/init.ts')],
  'wallet sync': ['bring a wallet up to date', () => import('./wallet/sync.ts')],
  'wallet balance': ["show a wallet's balance", () => import('./wallet/balance.ts')],
  'wallet coins': ['list its coins, and the paths that are open for each', () => import('./wallet/coins.ts')],
  'wallet history': ['list its transactions', () => import('./wallet/history.ts')],
  'wallet receive': ['give out its next address', () => import('./wallet/receive.ts')],
  'wallet send': ['fund a payment, sign it and send it', () => import('./wallet/paying/send.ts')],
  'wallet issue': ['issue or reissue a Liquid asset, and send it', () => import('./wallet/paying/issue.ts')],
  'wallet bump': [
    'replace an unconfirmed payment with one that pays more, or cancel it',
    one('bump', () => import('./wallet/paying/hurry.ts')),
  ],
  'wallet cpfp': [
    'speed up an unconfirmed transaction with a child',
    one('speedUp', () => import('./wallet/paying/hurry.ts')),
  ],
  'wallet refresh': ['move coins before a recovery path opens', () => import('./wallet/paying/refresh.ts')],
  'wallet pending': ['list the payments that hold coins', one('pending', () => import('./wallet/paying/pending.ts'))],
  'wallet drop': ['free the coins of a pending payment', one('drop', () => import('./wallet/paying/pending.ts'))],
  'wallet freeze': ['keep coins out of payments', one('freeze', () => import('./wallet/labels.ts'))],
  'wallet unfreeze': ['let frozen coins be spent', one('unfreeze', () => import('./wallet/labels.ts'))],
  'wallet label': ['label a transaction, a coin or an address', one('label', () => import('./wallet/labels.ts'))],
  'wallet labels': ['export or import labels (BIP 329)', one('labels', () => import('./wallet/labels.ts'))],
  'wallet config': ["show or change a wallet's back end and gap limit", () => import('./wallet/config.ts')],
  'wallet faucet': ['on the sandbox, pay an address', one('faucet', () => import('./wallet/sandbox.ts'))],
  'wallet mine': ['on the sandbox, mine blocks', one('mine', () => import('./wallet/sandbox.ts'))],
  'wallet travel': ['on the sandbox, move the time on', one('travel', () => import('./wallet/sandbox.ts'))],
  'wallet reorg': ['on the sandbox, undo blocks', one('reorg', () => import('./wallet/sandbox.ts'))],
  broadcast: ['verify a transaction or PSBT, and send it', () => import('./wallet/paying/broadcast.ts')],
  'pegin-address': [
    'give the Bitcoin address that pegs coins in to a Liquid wallet',
    () => import('./funding/pegin-address.ts'),
  ],
  'swap offer': ['make a swap contract and its offer string', () => import('./swap/offer.ts')],
  'swap inspect': ['explain an offer', () => import('./swap/inspect.ts')],
  'swap fill': ["pay an offer's maker and take the deposit", () => import('./swap/fill.ts')],
  'swap cancel': ["return an offer's deposit to its maker", () => import('./swap/cancel.ts')],
  'swap recover': ["open a confidential swap's payout from its offer", () => import('./swap/recover.ts')],
  'asset mint': ['mint a Taproot Asset into a wallet', () => import('./taproot-assets/mint.ts')],
  'asset send': ['pay asset addresses from a wallet', one('send', () => import('./taproot-assets/send.ts'))],
  'asset anchor': [
    'put signed virtual PSBTs in a transaction',
    one('anchor', () => import('./taproot-assets/send.ts')),
  ],
  'asset sync': [
    'complete the proofs of what has confirmed',
    one('sync', () => import('./taproot-assets/holdings.ts')),
  ],
  'asset list': ["list a wallet's assets and payments", one('list', () => import('./taproot-assets/holdings.ts'))],
  'asset proof': [
    'give the proof file of a payment or an asset',
    one('proof', () => import('./taproot-assets/holdings.ts')),
  ],
  'asset receive': [
    'verify a proof, and take its asset in',
    one('receive', () => import('./taproot-assets/holdings.ts')),
  ],
  'asset verify': ["check a Taproot Asset's history", () => import('./taproot-assets/verify.ts')],
  'asset address': ['make an address that asks for a Taproot Asset', () => import('./taproot-assets/address.ts')],
  'asset sign': ['sign a virtual PSBT', () => import('./taproot-assets/sign.ts')],
  'asset prove': ['prove that you hold a Taproot Asset', () => import('./taproot-assets/prove.ts')],
  'ark address': ['make the usual Ark address for an owner and a server', () => import('./ark/address.ts')],
  'ark script': ['make, explain and check a VTXO script from its closures', () => import('./ark/script.ts')],
  'ark vhtlc': ['make a virtual HTLC', () => import('./ark/vhtlc.ts')],
  'ark rehearse': ['spend each closure with stand-in keys, and verify each', () => import('./ark/rehearse.ts')],
  'ark send': ['make the PSBTs that pay VTXOs off chain, with the server', () => import('./ark/send.ts')],
  'ark forfeit': ['make the PSBT that gives a VTXO up for one in a new batch', () => import('./ark/forfeit.ts')],
  'ark exit': ['make the PSBT that takes a VTXO out without the server', () => import('./ark/exit.ts')],
  web: ['serve the workbench on loopback', () => import('./web/web.ts')],
};
