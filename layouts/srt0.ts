import { animationLayout } from './wii/animations.js';

export default animationLayout('SRT0', 'texture transforms');
