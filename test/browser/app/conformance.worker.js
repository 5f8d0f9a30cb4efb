import { serve } from 'wasm-pgas';
import main from './conformance/program.js';

serve(main);
