import type { Command } from './command.ts';

/** Every command with its summary, in the order of the help. `psbt sign` lives in `commands/psbt-sign.ts`. */
export const CATALOGUE: Readonly<Record<string, string>> = {
  decode: 'explain a transaction, block, PSBT, address, key, script or descriptor',
  compile: 'turn a policy into the cheapest safe descriptor',
  describe: 'say who can spend from a descriptor, and when',
  derive: "list a descriptor's addresses",
  plan: 'find the cheapest spending path for the keys and time at hand',
  rehearse: 'spend every path with stand-in keys, and verify each',
  'psbt create': 'fund payments from a descriptor and a list of coins',
  'psbt issue': 'issue or reissue a Liquid asset',
  'psbt bump': 'rebuild a PSBT at a higher fee rate',
  'psbt update': 'add scripts, key origins, previous transactions or preimages',
  'psbt convert': 'change between PSBT version 0 and version 2',
  'psbt combine': 'merge copies of one PSBT',
  'psbt blind': "hide a PSET's amounts and assets",
  'psbt analyze': 'say what each input still lacks',
  'psbt sign': 'add signatures',
  'psbt finalize': 'build the witnesses',
  'psbt extract': 'verify, then give the transaction',
  verify: 'judge a transaction as the network would',
  unblind: 'open the confidential outputs that your keys fit',
  'swap offer': 'make a swap contract and its offer string',
  'swap inspect': 'explain an offer',
  'swap fill': "pay an offer's maker and take the deposit",
  'swap cancel': "return an offer's deposit to its maker",
  'asset verify': "check a Taproot Asset's history",
  'asset address': 'make an address that asks for a Taproot Asset',
  'asset sign': 'sign a virtual PSBT',
  'asset prove': 'prove that you hold a Taproot Asset',
  'ark address': 'make the usual Ark address for an owner and a server',
  'ark script': 'make, explain and check a VTXO script from its closures',
  'ark vhtlc': 'make a virtual HTLC',
  'ark rehearse': 'spend each closure with stand-in keys, and verify each',
  'ark exit': 'make the PSBT that takes a VTXO out without the server',
  web: 'serve the workbench on loopback',
};

/** Loads one command alone, so that starting the program costs only what that command uses. */
export async function loadCommand(name: string): Promise<Command> {
  const module: { command: Command } = await import(`./commands/${name.replace(' ', '-')}.ts`);
  return module.command;
}
