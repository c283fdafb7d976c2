import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { UserData } from 'tapwright/bytes';
import type { Draft } from '../../engine/pay/draft.ts';
import type { PayForm } from '../../engine/pay/form.ts';
import { holdsSpendingKey, SPENDING_KEY } from '../../spending-key.ts';
import { isBlank } from '../../ui/data-field.tsx';
import { TextField } from '../../ui/fields.tsx';
import { ProblemNotice } from '../../ui/notices.tsx';
import { PublicField } from '../../ui/public-field.tsx';
import { PaymentFields } from './payments.tsx';
import type { FormProps } from './stage.tsx';
import { PreviousField, WalletFields } from './wallet-fields.tsx';

interface DraftControlsProps extends FormProps {
  readonly wallet: Draft['wallet'] | undefined;
  /** Gets a PSBT that was dropped where a wallet or coins were expected. */
  readonly onPsbt: (data: UserData) => void;
}

type ShortField = 'feeRate' | 'account' | 'address' | 'height' | 'changeIndex';

/** The magic of BIP 174 or of a PSET, as bytes, base64 or hex. */
const isPsbt = (data: UserData): boolean =>
  /^\s*(ps[be]t\xff|cHN[il]dP|70736[25]74ff)/.test(
    typeof data === 'string' ? data : String.fromCharCode(...data.subarray(0, 5)),
  );

export function DraftControls({ form, change, wallet, onPsbt }: DraftControlsProps): JSX.Element {
  // A new object each time, so that the fields are drawn again and let go of what was refused.
  const [{ isRefused }, setOutcome] = useState({ isRefused: false });
  const enter = (part: Partial<PayForm>, text = ''): void => {
    const isKey = holdsSpendingKey(text);
    setOutcome({ isRefused: isKey });
    if (!isKey) change(part);
  };
  const textField = (name: ShortField, label: string, placeholder: string): JSX.Element => (
    <TextField
      label={label}
      placeholder={placeholder}
      value={form[name]}
      onChange={(text) => enter({ [name]: text }, text)}
    />
  );
  const hasWallet = !isBlank(form.wallet);
  return (
    <>
      <WalletFields
        form={form}
        change={change}
        isMain={!hasWallet}
        onWallet={(data) => (isPsbt(data) ? onPsbt(data) : change({ wallet: data, absent: [] }))}
      >
        {textField('feeRate', 'Fee rate', 'sat/vB')}
      </WalletFields>
      <PublicField
        isMain={hasWallet}
        label="Coins"
        rows={3}
        placeholder="The unspent outputs from Core, Sparrow, Electrum or Esplora, or CSV"
        value={form.coins}
        onChange={(coins) => (isPsbt(coins) ? onPsbt(coins) : change({ coins }))}
      />
      <PaymentFields
        rows={form.payments}
        unit={wallet?.unit}
        hasAssets={wallet?.hasAssets ?? false}
        onChange={(payments, text) => enter({ payments }, text)}
      />
      {isRefused && <ProblemNotice problem={SPENDING_KEY} />}
      <details class="options">
        <summary>More options</summary>
        <PreviousField form={form} change={change} />
        <PublicField
          label="Payment list"
          rows={2}
          placeholder="CSV or JSON with the columns address and amount"
          value={form.paymentList}
          onChange={(paymentList) => change({ paymentList })}
        />
        {textField('address', 'Address of the coins', 'For a list that names none, as Esplora’s')}
        <div class="field-row">
          {textField('height', 'Block height', 'the latest')}
          {textField('changeIndex', 'Change index', 'the next')}
          {textField('account', 'Account', 'such as wsh')}
        </div>
        <label class="check">
          <input
            type="checkbox"
            checked={form.allowUnsafe}
            onChange={({ currentTarget }) => change({ allowUnsafe: currentTarget.checked })}
          />
          Allow unsafe scripts
        </label>
      </details>
    </>
  );
}
