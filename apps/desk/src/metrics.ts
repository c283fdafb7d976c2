/** Counters of this process, by name and labels, for Prometheus' text format. */
export class Metrics {
  readonly #counters = new Map<string, Map<string, number>>();

  count(name: string, labels: Readonly<Record<string, string | number>> = {}, by = 1): void {
    const text = Object.entries(labels).map(([label, value]) => `${label}=${JSON.stringify(String(value))}`);
    const key = text.length > 0 ? `{${text.join(',')}}` : '';
    const series = this.#counters.get(name) ?? new Map<string, number>();
    this.#counters.set(name, series.set(key, (series.get(key) ?? 0) + by));
  }

  render(gauges: Readonly<Record<string, number>>): string {
    const lines = [
      ...Object.entries(gauges).flatMap(([name, value]) => [`# TYPE desk_${name} gauge`, `desk_${name} ${value}`]),
      ...[...this.#counters].flatMap(([name, series]) => [
        `# TYPE desk_${name}_total counter`,
        ...[...series].map(([labels, value]) => `desk_${name}_total${labels} ${value}`),
      ]),
    ];
    return `${lines.join('\n')}\n`;
  }
}
