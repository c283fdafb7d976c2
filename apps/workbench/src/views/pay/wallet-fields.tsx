import type { JSX } from 'preact';
import type { UserData } from 'tapwright/bytes';
import { NetworkFields } from '../../ui/fields.tsx';
import { PublicField } from '../../ui/public-field.tsx';
import type { FormProps } from './stage.tsx';

interface WalletProps extends FormProps {
  readonly isMain?: boolean;
  readonly onWallet: (wallet: UserData) => void;
  /** The control beside the network. */
  readonly children?: JSX.Element;
}

export function WalletFields({ form, change, isMain = false, onWallet, children }: WalletProps): JSX.Element {
  return (
    <>
      <PublicField
        canScan
        isMain={isMain}
        label="Wallet"
        rows={3}
        placeholder="A descriptor or a wallet’s export, with no private key"
        value={form.wallet}
        onChange={onWallet}
      />
      <NetworkFields value={form.choice} onChange={(choice) => change({ choice })}>
        {children}
      </NetworkFields>
    </>
  );
}

export function PreviousField({ form, change }: FormProps): JSX.Element {
  return (
    <PublicField
      label="Previous transactions"
      rows={2}
      placeholder="The transactions that made the coins, one a line. Most hardware wallets ask for them."
      value={form.previous}
      onChange={(previous) => change({ previous })}
    />
  );
}
