import { readWalletOnNetwork } from '../../decode/wallet-file.ts';
import { descriptorWarnings } from '../../descriptor/warnings.ts';
import type { UserData } from '../../input/user-data.ts';
import type { ImportedWallet, ReadWalletOptions } from '../../wallet-files/wallet.ts';
import { ALLOW_UNSAFE_OPTION, type Option } from './command.ts';
import type { Context } from './context.ts';

export const DESCRIPTOR_HELP = "a descriptor or a wallet's export: the text, a file, or - for standard input";

/** The options of every command that takes a `<descriptor>`. */
export const DESCRIPTOR_OPTIONS: readonly Option[] = [
  { flags: '--account <type|N>', help: 'which account of a file that has several, such as wpkh or 2' },
  ALLOW_UNSAFE_OPTION,
];

export const TYPED_SECRET =
  'The descriptor has private keys, and an argument shows in shell history and to other users. Give it as a file or as -.';

export interface DescriptorArgument extends ImportedWallet {
  /** What was assumed in reading it, and what is risky about it: for the report's `warnings`. */
  readonly warnings: readonly string[];
}

export function walletOptions(context: Context): ReadWalletOptions {
  return { allowUnsafe: context.flag('allow-unsafe'), account: context.option('account') };
}

/** `readDescriptorArgument` for an argument that has been read already. */
export async function readDescriptorData(
  context: Context,
  data: UserData,
  choice = context.networkChoice,
): Promise<DescriptorArgument> {
  const wallet = await readWalletOnNetwork(data, choice, walletOptions(context));
  const risks = descriptorWarnings(wallet.descriptor).map(({ message }) => message);
  // A file and standard input come as bytes.
  const exposed = typeof data === 'string' && wallet.secrets.length > 0 ? [TYPED_SECRET] : [];
  return { ...wallet, warnings: [...exposed, ...wallet.assumptions, ...risks] };
}

/** Reads a `<descriptor>` argument. The data decides the network, unless `choice` or `--network` does. */
export async function readDescriptorArgument(
  context: Context,
  argument: string,
  choice = context.networkChoice,
): Promise<DescriptorArgument> {
  return readDescriptorData(context, await context.data(argument), choice);
}
