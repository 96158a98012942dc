<?xml version="1.0" encoding="UTF-8"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <meta><unit>GBITPERSEC</unit></meta>
 <networkStructure>
  <nodes>
   <node id="Köln"><coordinates><x>6.9</x><y>50.9</y></coordinates></node>
   <node id="Bonn"/>
  </nodes>
  <links>
   <link id="L1">
    <source>Köln</source><target>Bonn</target>
    <preInstalledModule><capacity>2500</capacity><cost>0</cost></preInstalledModule>
    <additionalModules><addModule><capacity>9000</capacity></addModule></additionalModules>
   </link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>Bonn</source><target>Köln</target><demandValue>1.5</demandValue></demand>
 </demands>
</network>
