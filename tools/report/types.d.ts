// The data that sim/report hands to the page. Times are nanoseconds.

/** An integer beyond 2^53 is a hex string. */
type Seq = number | string;

/** A line of the trace. Its other fields depend on `ev`. */
interface Step { t: number; cpu: number; ev: string; [field: string]: any }

/** The output of `rcusim explain --json`, as far as the page uses it. */
interface Facts {
  gp_seq: Seq;
  start: number;
  end: number;
  duration_ns: number;
  began: boolean;
  ended: boolean;
  phases: { name: string; duration_ns: number; meaning: string }[];
  scans: number;
  stall_warnings: number;
  last: Holdout | null;
  path: { t: number; level: number; grplo: number; grphi: number; mask: string }[];
  waiting: Holdout[];
  waiting_count: number;
  notes: string[];
  expedited: boolean;
  /** The srcu_struct; null for Tree RCU. */
  domain: string | null;
}
interface Holdout { cpu: number; doing: string; who: string; text: string }

/** `reports` has, for each row of the heat map, the time from the start to its last report. */
interface Period { index: number; facts: Facts; reports: (number | null)[] }

/** The events from the end of one grace period to the end of the next, or of the trace. */
interface Episode {
  index: number;
  period: Period | null;
  /** The last earlier change to each callback list that is not empty. */
  lists: Step[];
  steps: Step[];
  dropped: string[];
  dropped_levels: number[];
  lists_cut: { cpu: number; t: number }[];
}

/** One flavor of RCU. */
interface Lane {
  name: string;
  whole_count: number;
  cpus_per_row: number;
  list_cpus: number[];
  all_lists: boolean;
  periods: Period[];
  episodes: Episode[];
}

/** One srcu_struct, with a sample of its grace periods. */
interface SrcuDomain { domain: string; whole_count: number; periods: Facts[] }

interface Latency {
  name: string;
  count: number;
  min: number;
  max: number;
  mean: number;
  bins: [lowest: number, count: number][];
}

interface LockLevel {
  level: number;
  acquisitions: number;
  contended: number;
  wait_ns: { mean: number; p99: number; max: number };
}

interface Run {
  file: string;
  from_kernel: boolean;
  description: string | null;
  rcu: string | null;
  version: string | null;
  hz: number | null;
  preempt: string | null;
  cpus: number;
  possible_cpus: number;
  /** For each level, the CPUs under a full node. Empty without a tree. */
  spans: number[];
  locks: LockLevel[] | null;
  violations: { message: string }[] | null;
}

interface TraceData {
  kind: "trace";
  run: Run;
  events: number;
  first: number;
  last: number;
  has_segments: boolean;
  open_at: Seq | null;
  lanes: Lane[];
  strips: { name: string; spans: [start: number, end: number][] }[];
  srcu: SrcuDomain[];
  latencies: Latency[];
  left_out: string[];
}

interface Metric { label: string; path: string; unit: "count" | "ns" | "fraction" }
interface Estimate { n: number; mean: number | null; ci95: number | null }

/** `at` has an index into each axis's values, and `estimates` an entry for each metric. */
interface Point { at: number[]; estimates: Estimate[]; trouble: string }

interface SweepData {
  kind: "sweep";
  file: string;
  description: string;
  seeds: number;
  axes: { key: string; values: string[] }[];
  metrics: Metric[];
  points: Point[];
  left_out: string[];
}

// Chart.js, which CMake puts ahead of these scripts. Its package has no declarations.
interface ChartScale {
  getPixelForValue(value: number): number;
  getValueForPixel(pixel: number): number;
}
declare class Chart {
  constructor(canvas: HTMLCanvasElement, config: object);
  static defaults: any;
  static getChart(canvas: HTMLCanvasElement): Chart | undefined;
  ctx: CanvasRenderingContext2D;
  chartArea: { left: number; right: number; top: number; bottom: number };
  scales: { x: ChartScale; y: ChartScale };
  data: { datasets: any[] };
  isDatasetVisible(index: number): boolean;
  draw(): void;
  destroy(): void;
}
