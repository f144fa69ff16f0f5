/** By the form in which they are cited. */
const REFERENCES = {
  'Beckmann and Smith, 2004':
    'Beckmann CF, Smith SM (2004). Probabilistic independent component analysis for functional magnetic resonance imaging. IEEE Transactions on Medical Imaging 23, 137–152.',
  'Behzadi et al., 2007':
    'Behzadi Y, Restom K, Liau J, Liu TT (2007). A component based noise correction method (CompCor) for BOLD and perfusion based fMRI. NeuroImage 37, 90–101.',
  'Buckner et al., 2009':
    'Buckner RL, Sepulcre J, Talukdar T, et al. (2009). Cortical hubs revealed by intrinsic functional connectivity: mapping, assessment of stability, and relation to Alzheimer’s disease. Journal of Neuroscience 29, 1860–1873.',
  'Guimerà and Amaral, 2005':
    'Guimerà R, Amaral LAN (2005). Functional cartography of complex metabolic networks. Nature 433, 895–900.',
  'Hallquist et al., 2013':
    'Hallquist MN, Hwang K, Luna B (2013). The nuisance of nuisance regression: spectral misspecification in a common approach to resting-state fMRI preprocessing reintroduces noise and obscures functional connectivity. NeuroImage 82, 208–225.',
  'Jenkinson et al., 2002':
    'Jenkinson M, Bannister P, Brady M, Smith S (2002). Improved optimization for the robust and accurate linear registration and motion correction of brain images. NeuroImage 17, 825–841.',
  'Lohmann et al., 2010':
    'Lohmann G, Margulies DS, Horstmann A, et al. (2010). Eigenvector centrality mapping for analyzing connectivity patterns in fMRI data of the human brain. PLoS ONE 5, e10232.',
  'Power et al., 2012':
    'Power JD, Barnes KA, Snyder AZ, Schlaggar BL, Petersen SE (2012). Spurious but systematic correlations in functional connectivity MRI networks arise from subject motion. NeuroImage 59, 2142–2154.',
  'Pruim et al., 2015':
    'Pruim RHR, Mennes M, van Rooij D, Llera A, Buitelaar JK, Beckmann CF (2015). ICA-AROMA: a robust ICA-based strategy for removing motion artifacts from fMRI data. NeuroImage 112, 267–277.',
  'Satterthwaite et al., 2013':
    'Satterthwaite TD, Elliott MA, Gerraty RT, et al. (2013). An improved framework for confound regression and filtering for control of motion artifact in the preprocessing of resting-state functional connectivity data. NeuroImage 64, 240–256.',
  'Tomasi and Volkow, 2010':
    'Tomasi D, Volkow ND (2010). Functional connectivity density mapping. PNAS 107, 9885–9890.',
  'Wink et al., 2012':
    'Wink AM, de Munck JC, van der Werf YD, van den Heuvel OA, Barkhof F (2012). Fast eigenvector centrality mapping of voxel-wise connectivity in functional magnetic resonance imaging: implementation, validation, and interpretation. Brain Connectivity 2, 265–274.',
  'Zang et al., 2004':
    'Zang Y, Jiang T, Lu Y, He Y, Tian L (2004). Regional homogeneity approach to fMRI data analysis. NeuroImage 22, 394–400.',
  'Zang et al., 2007':
    'Zang YF, He Y, Zhu CZ, et al. (2007). Altered baseline brain activity in children with ADHD revealed by resting-state functional MRI. Brain and Development 29, 83–91.',
  'Zou et al., 2008':
    'Zou QH, Zhu CZ, Yang Y, et al. (2008). An improved approach to detection of amplitude of low-frequency fluctuation (ALFF) for resting-state fMRI: fractional ALFF. Journal of Neuroscience Methods 172, 137–141.',
  'Zuo et al., 2010':
    'Zuo XN, Kelly C, Di Martino A, et al. (2010). Growing together and growing apart: regional and sex differences in the lifespan developmental trajectories of functional homotopy. Journal of Neuroscience 30, 15034–15043.',
};

export const cite = (work: keyof typeof REFERENCES) => `(${work})`;

/** The works that a text cites, in alphabetical order. */
export const referencesOf = (text: string) =>
  Object.entries(REFERENCES)
    .filter(([work]) => text.includes(work))
    .map(([, reference]) => reference);
