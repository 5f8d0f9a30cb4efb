// The part of jStat that is used here. The package has no types.

declare module 'jstat' {
  const jStat: {
    stdev(values: number[], ofSample: boolean): number;
    studentt: { inv(probability: number, freedom: number): number };
  };
  export default jStat;
}
