<?xml version="1.0" encoding="UTF-8"?>
<!-- A substrate flows in, and an enzyme turns it into a product by Michaelis and Menten's law. -->
<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4">
  <model id="substrate">
    <listOfCompartments>
      <compartment id="cell" size="1"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="S" compartment="cell" initialConcentration="2"/>
      <species id="P" compartment="cell" initialConcentration="0"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="inflow" value="0.5"/>
      <parameter id="K" value="0.3"/>
    </listOfParameters>
    <listOfReactions>
      <reaction id="supply" reversible="false">
        <listOfProducts><speciesReference species="S"/></listOfProducts>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML"><ci>inflow</ci></math></kineticLaw>
      </reaction>
      <reaction id="conversion" reversible="false">
        <listOfReactants><speciesReference species="S"/></listOfReactants>
        <listOfProducts><speciesReference species="P"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><divide/><ci>S</ci><apply><plus/><ci>K</ci><ci>S</ci></apply></apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="removal" reversible="false">
        <listOfReactants><speciesReference species="P"/></listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><power/><ci>P</ci><cn>2</cn></apply></math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
