import { serve } from 'wasm-pgas';
import main from './methods.js';

serve(main);
