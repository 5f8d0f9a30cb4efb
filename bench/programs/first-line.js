export default () => process.hrtime.bigint();
