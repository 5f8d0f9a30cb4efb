export default function main() {
  const { UCX_ERROR_SIGNALS, UCX_MEM_EVENTS } = process.env;
  return { UCX_ERROR_SIGNALS, UCX_MEM_EVENTS };
}
